// The API's shapes, from the schemas that the server answers with.
import type * as z from 'zod';
import type { defaultsView } from '../../../../shared/accounts/sign-in-defaults.ts';
import type { issuedKey, keyView } from '../../../../shared/accounts/stored-keys.ts';
import type { userView } from '../../../../shared/accounts/users.ts';
import type { flushView } from '../../../../shared/batch-lane/admin-windows.ts';
import type { windowDetail, windowList, windowView } from '../../../../shared/batch-lane/show-window.ts';
import type { failuresView } from '../../../../shared/batches/lifecycle/read-batches.ts';
import type { BatchView } from '../../../../shared/batches/lifecycle/show-batch.ts';
import type { TableView } from '../../../../shared/batches/tables/table.ts';
import type { uploadView } from '../../../../shared/files/uploads.ts';
import type { priceView } from '../../../../shared/prices/admin-prices.ts';
import type { catalogueView } from '../../../../shared/prices/refresh-prices.ts';
import type { userWithBudget } from '../../../../shared/reports/account.ts';
import type { benchmarkDetailView, benchmarkView } from '../../../../shared/reports/benchmarks/benchmarks.ts';
import type { planView } from '../../../../shared/reports/benchmarks/plan-benchmark.ts';
import type { changeView } from '../../../../shared/reports/changes.ts';
import type { metricsView } from '../../../../shared/reports/metrics/metrics.ts';
import type { problemsView } from '../../../../shared/reports/metrics/problems.ts';
import type { turnaroundList } from '../../../../shared/reports/turnaround.ts';
import type { appliedView } from '../../../../shared/settlement/apply-prices.ts';

export type { RowsView as TableRows } from '../../../../shared/batches/tables/list-rows.ts';
export type { Cause } from '../../../../shared/jobs/views/failure-causes.ts';
export type { EstimateView as Estimate } from '../../../../shared/intake/show-estimate.ts';
export type { RatesView as Rates } from '../../../../shared/prices/rates.ts';
export type { Spend } from '../../../../shared/ledger/spend.ts';
export type { UsageReport as Usage } from '../../../../shared/reports/usage.ts';
export type { FileView as StoredFile } from '../../../../shared/files/files.ts';
export type { AttemptView as Attempt, JobView as Job } from '../../../../shared/jobs/views/job-view.ts';
export type { RequestView as JobRequest } from '../../../../shared/jobs/views/read-jobs.ts';
export type { FigureView as LeadFigure } from '../../../../shared/pages/lead-figure.ts';
export type { Page } from '../../../../shared/platform/views.ts';
export type { Field as ProfileField, ProfileView as Profile } from '../../../../shared/profiles/profile.ts';
export type { Lane } from '../../../../shared/platform/usage.ts';
export type { Endpoint } from '../../../../shared/providers/contract.ts';

type AsJson<Value> = Value extends Date
  ? string
  : Value extends object
    ? { [Key in keyof Value]: AsJson<Value[Key]> }
    : Value;
type Sent<Schema> = AsJson<z.output<Schema>>;

export type Account = Sent<typeof userWithBudget>;
export type AppliedPrices = Sent<typeof appliedView>;
export type Batch = BatchView & { table?: TableView | null };
export type BatchFailures = Sent<typeof failuresView>;
export type Benchmark = Sent<typeof benchmarkView>;
export type BenchmarkDetail = Sent<typeof benchmarkDetailView>;
export type BenchmarkPlan = Sent<typeof planView>;
export type Change = Sent<typeof changeView>;
export type Flush = Sent<typeof flushView>;
export type IssuedKey = Sent<typeof issuedKey>;
export type Key = Sent<typeof keyView>;
export type Limits = Sent<typeof defaultsView>;
export type Metrics = Sent<typeof metricsView>;
export type Price = Sent<typeof priceView>;
export type PriceCatalogue = Sent<typeof catalogueView>;
export type Problems = Sent<typeof problemsView>;
export type Turnaround = Sent<typeof turnaroundList>;
export type Upload = Sent<typeof uploadView>;
export type User = Sent<typeof userView>;
export type JobWindow = Sent<typeof windowView>;
export type WindowDetail = Sent<typeof windowDetail>;
export type WindowList = Sent<typeof windowList>;
