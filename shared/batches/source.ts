import type { Money } from '../prices/money.ts';
import type { Download } from '../files/deliver.ts';
import type { Draft } from '../jobs/draft.ts';
import type { Chunks } from '../platform/blobs.ts';
import type { Sql } from '../platform/database.ts';
import type { Services } from '../services.ts';
import type { BatchRow, Counts, Fault, Order, Plan } from './batch.ts';

/** What validation found. With any fault, the batch fails and nothing is spent. */
export interface Survey {
  faults: Fault[];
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

/** Some thousands of lines or rows, ready to become jobs. */
export interface Portion {
  /** The batch's `fed` once this is saved: where a worker that takes over starts. */
  fed: number;
  /** Stores the lines and admits their jobs. It commits together with `fed`, and may run again after a deadlock. */
  save(tx: Sql): Promise<void>;
}

/** How many of a batch's jobs, child jobs too, are in each state. */
export type JobCounts = Record<'unfinished' | 'completed' | 'failed' | 'cancelled' | 'expired', number>;

export interface Output {
  filename: string;
  content: Chunks;
}

/**
 * What a batch is made from: a file of requests, or a table and a profile. The lifecycle holds the lease, the status,
 * the reservation and the webhook. Any of these may be cut short and called again, on any instance.
 */
export interface Source {
  /** Inside the request: refuses what can be told without reading the file, and settles the defaults. */
  plan(services: Services, order: Order): Plan | Promise<Plan>;
  /** Reads the whole file and starts nothing. A `Refusal` thrown here fails the batch with that fault. */
  validate(services: Services, batch: BatchRow): Promise<Survey>;
  /** Everything after `batch.fed`. The next portion is read while the last is saved, one save at a time. */
  feed(services: Services, batch: BatchRow): AsyncIterable<Portion>;
  /** In place of the rest of `feed`, for a batch that is being cancelled: records lines, and starts no job. */
  abandon?(services: Services, batch: BatchRow): AsyncIterable<Portion>;
  /**
   * Whenever all is fed and every job has ended. It may admit more jobs, unless the batch is `cancelling`, and is
   * called again, once those have ended, until it yields nothing.
   */
  review?(services: Services, batch: BatchRow): AsyncIterable<Portion>;
  /** For each look at a running batch, so it must be cheap. With `final`, once, and exact. */
  count(services: Services, batch: BatchRow, jobs: JobCounts, final: boolean): Counts | Promise<Counts>;
  /** Members to add to the batch as callers see it. */
  describe?(batch: BatchRow): object;
  /** The output file and the error file. One with no content is left out. */
  outputs(services: Services, batch: BatchRow, counts: Counts): { output?: Output; errors?: Output };
  /** What there is so far, of a batch that passed validation. */
  results(services: Services, batch: BatchRow, format?: string, delimiter?: string): Download | Promise<Download>;
  /** The jobs that the batch would start, for an estimate. `batch` is not stored, and has not been validated. */
  drafts(services: Services, batch: BatchRow): AsyncIterable<Draft[]>;
  /** Deletes whatever it has stored for the batch. */
  erase(services: Services, batchId: string): Promise<void>;
}
