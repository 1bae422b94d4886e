import type { FunctionComponent } from 'preact';
import type { IconName } from '../parts/icon.tsx';
import { BatchPage } from '../views/batches/batch-page.tsx';
import { BatchesPage } from '../views/batches/batches-page.tsx';
import { BenchmarkPage } from '../views/benchmarks/benchmark-page.tsx';
import { BenchmarksPage } from '../views/benchmarks/benchmarks-page.tsx';
import { ChangesPage } from '../views/changes/changes-page.tsx';
import { JobPage } from '../views/jobs/job-page.tsx';
import { AllJobsPage, JobsPage } from '../views/jobs/jobs-page.tsx';
import { KeysPage } from '../views/keys/keys-page.tsx';
import { OverviewPage } from '../views/overview/overview-page.tsx';
import { PricesPage } from '../views/prices/prices-page.tsx';
import { ProfilePage } from '../views/profiles/profile-page.tsx';
import { ProfilesPage } from '../views/profiles/profiles-page.tsx';
import { ProgressPage } from '../views/run/progress/progress-page.tsx';
import { RunPage } from '../views/run/run-page.tsx';
import { UsagePage } from '../views/usage/usage-page.tsx';
import { UserPage } from '../views/users/user-page.tsx';
import { UsersPage } from '../views/users/users-page.tsx';
import { WindowPage } from '../views/windows/window-page.tsx';
import { WindowsPage } from '../views/windows/windows-page.tsx';

export interface Section {
  path: string;
  label: string;
  icon: IconName;
  page: FunctionComponent;
  /** What is shown at `path`/{id}. */
  itemPage?: FunctionComponent<{ id: string }>;
}

export const everyonesSections: Section[] = [
  { path: '/overview', label: 'Overview', icon: 'pulse', page: OverviewPage },
  { path: '/run', label: 'Run', icon: 'play', page: RunPage, itemPage: ProgressPage },
  { path: '/jobs', label: 'Jobs', icon: 'list', page: JobsPage, itemPage: JobPage },
  { path: '/batches', label: 'Batches', icon: 'layers', page: BatchesPage, itemPage: BatchPage },
  { path: '/usage', label: 'Usage', icon: 'bars', page: UsagePage },
  { path: '/keys', label: 'Keys', icon: 'key', page: KeysPage },
];

export const adminSections: Section[] = [
  { path: '/windows', label: 'Windows', icon: 'window', page: WindowsPage, itemPage: WindowPage },
  { path: '/all-jobs', label: 'All jobs', icon: 'rows', page: AllJobsPage },
  { path: '/benchmarks', label: 'Benchmarks', icon: 'timer', page: BenchmarksPage, itemPage: BenchmarkPage },
  { path: '/users', label: 'Users', icon: 'user', page: UsersPage, itemPage: UserPage },
  { path: '/prices', label: 'Prices', icon: 'tag', page: PricesPage },
  { path: '/profiles', label: 'Profiles', icon: 'file', page: ProfilesPage, itemPage: ProfilePage },
  { path: '/changes', label: 'Changes', icon: 'late', page: ChangesPage },
];
