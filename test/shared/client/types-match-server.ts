// The client's types are its own, so that they ship without the server's. Nothing imports this file: it makes the type
// checker fail where the two drift apart.
import type { z } from 'zod';
import type { batchRequest } from '../../../shared/batches/batch-request.ts';
import type { BatchView } from '../../../shared/batches/lifecycle/show-batch.ts';
import type { Checks } from '../../../shared/client/commands/doctor/checks.ts';
import type { Cancelled } from '../../../shared/client/runner/cancel-jobs.ts';
import type { Ended } from '../../../shared/client/runner/watch-jobs.ts';
import type { FileView } from '../../../shared/files/files.ts';
import type { jobRequest } from '../../../shared/intake/prepare/job-request.ts';
import type { EstimateView } from '../../../shared/intake/show-estimate.ts';
import type { cancelView } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import type { JobView } from '../../../shared/jobs/views/job-view.ts';
import type { jobsQuery } from '../../../shared/jobs/views/list-jobs.ts';
import type { waitView } from '../../../shared/jobs/views/wait-for-jobs.ts';
import type { ProfileView } from '../../../shared/profiles/profile.ts';
import type { ownAccount } from '../../../shared/reports/account.ts';
import type { ChecksView } from '../../../shared/reports/provider-checks.ts';
import type { UsageQuery, UsageReport } from '../../../shared/reports/usage.ts';
import type { ArchiveView } from '../../../shared/retention/archive/archives.ts';
import type * as Client from '../../../shared/client/index.ts';

type Fits<Given extends Wanted, Wanted> = Given;
type KeysOf<Union> = Union extends unknown ? keyof Union : never;
// A field that a released service lacks is optional in the client.
type WholeJob = Required<Omit<Client.Job, 'attempts'>> & { attempts: Required<Client.Attempt>[] };
type ServerJobRequest = z.input<typeof jobRequest>;

export type Answers = [
  Fits<JobView, Client.Job>,
  Fits<WholeJob, JobView>,
  Fits<z.output<typeof waitView>, Ended>,
  Fits<z.output<typeof cancelView>, Cancelled>,
  Fits<BatchView, Client.Batch>,
  Fits<FileView, Client.StoredFile>,
  Fits<ProfileView, Client.Profile>,
  Fits<ChecksView, Checks>,
  Fits<EstimateView, Client.Estimate>,
  Fits<ArchiveView, Client.Archive>,
  Fits<UsageReport, Client.UsageReport>,
  Fits<z.output<typeof ownAccount>, Client.Account>,
];

export type Requests = [
  Fits<Client.JobRequest, Omit<ServerJobRequest, 'body'>>,
  Fits<KeysOf<Client.JobRequest>, keyof ServerJobRequest>,
  Fits<keyof ServerJobRequest, KeysOf<Client.JobRequest>>,
  Fits<Client.BatchRequest, z.output<typeof batchRequest>>,
  Fits<KeysOf<Client.BatchRequest>, keyof z.output<typeof batchRequest>>,
  Fits<Exclude<keyof Client.JobFilter, 'metadata'>, keyof typeof jobsQuery.shape>,
  Fits<keyof Client.UsageQuery, keyof UsageQuery>,
];
