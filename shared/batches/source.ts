import type { Download } from '../files/deliver.ts';
import type { IntakeServices } from '../intake/admit-jobs.ts';
import type { PrepareServices } from '../intake/prepare/services.ts';
import type { Draft } from '../jobs/draft.ts';
import type { Failure } from '../jobs/views/failure-causes.ts';
import type { JobCounts } from '../ledger/batch-progress.ts';
import type { Chunks } from '../platform/blobs.ts';
import type { Sql } from '../platform/database.ts';
import type { Money } from '../prices/money.ts';
import type { Profiles } from '../profiles/profiles.ts';
import type { ResultFile } from '../providers/contract.ts';
import type { BatchRow, Counts, InputFault, Order, SourcePlan } from './batch.ts';

/** What validation found. With any fault, the batch fails and nothing is spent. */
export interface Survey {
  faults: InputFault[];
  /** Lines or rows. */
  total: number;
  /** What to reserve. `usd` is null where some model has no price. */
  jobs: number;
  usd: Money | null;
  /** The model, where all of the lines name one. */
  model?: string | null;
  /** Whatever later stages need to know, kept as the batch's `state`. */
  state?: unknown;
}

/** Commits `save` together with the batch's `state`, which a validation that is cut short finds there again. */
export type Checkpoint = (state: unknown, save: (tx: Sql) => Promise<void>) => Promise<void>;

/** Some thousands of lines or rows, ready to become jobs. */
export interface Portion {
  /** The batch's `fed` once this is saved: where a worker that takes over starts. */
  fed: number;
  /** Stores the lines and admits their jobs. It commits together with `fed`, and may run again after a deadlock. */
  save(tx: Sql): Promise<void>;
}

/** What it takes to read a batch's results. */
export interface ResultServices {
  db: Sql;
  profiles: Profiles;
}

/**
 * What a batch is made from: a file of requests, or a table and a profile. The lifecycle holds the lease, the status,
 * the reservation and the webhook. Any of these may be cut short and called again, on any instance.
 */
export interface Source {
  /** Inside the request: refuses what can be told without reading the file, and settles the defaults. */
  plan(services: Pick<PrepareServices, 'profiles' | 'providers'>, order: Order): SourcePlan | Promise<SourcePlan>;
  /** Reads the whole file and starts nothing. A `Refusal` thrown here fails the batch with that fault. */
  validate(services: IntakeServices, batch: BatchRow, checkpoint: Checkpoint): Promise<Survey>;
  /** Everything after `batch.fed`. The next portion is read while the last is saved, one save at a time. */
  feed(services: IntakeServices, batch: BatchRow): AsyncIterable<Portion>;
  /** In place of the rest of `feed`, for a batch that is being cancelled: records lines, and starts no job. */
  abandon?(services: IntakeServices, batch: BatchRow): AsyncIterable<Portion>;
  /**
   * Whenever all is fed and every job has ended. It may admit more jobs, unless the batch is `cancelling`, and is
   * called again, once those have ended, until it yields nothing.
   */
  review?(services: IntakeServices, batch: BatchRow): AsyncIterable<Portion>;
  /** For each look at a running batch, so it must be cheap. With `final`, once, and exact. */
  count(db: Sql, batch: BatchRow, jobs: JobCounts, final: boolean): Counts | Promise<Counts>;

  /** The content of the output file, or of the error file. */
  outputLines(services: ResultServices, batch: BatchRow, file: ResultFile): Chunks;
  /** What there is so far, of a batch that passed validation. */
  results(services: ResultServices, batch: BatchRow, format?: string, delimiter?: string): Download | Promise<Download>;
  /** The first `mostExamined` of the lines or rows that have ended with no answer. */
  failures(db: Sql, batchId: string): Promise<Failure[]>;
  /** The jobs that the batch would start, for an estimate. `batch` is not stored, and has not been validated. */
  drafts(services: IntakeServices, batch: BatchRow): AsyncIterable<Draft[]>;
  /** Deletes whatever it has stored for the batch. */
  erase(db: Sql, batchId: string): Promise<void>;
}
