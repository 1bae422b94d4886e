import type { IntakeServices } from '../../intake/admit-jobs.ts';
import { prepareProfile } from '../../intake/prepare/prepare-profile.ts';
import type { Work } from '../../jobs/draft.ts';
import { orRefusal, Refusal } from '../../platform/errors.ts';
import type { Profile } from '../../profiles/profile.ts';
import type { Input } from '../../profiles/read-input.ts';
import type { TableOptions } from '../batch-request.ts';
import type { BatchRow } from '../batch.ts';
import type { ResultServices } from '../source.ts';
import type { Layout, Row } from './table.ts';

/** A batch that is made from a table, with the version of the profile that it began with. */
export interface TableRun<Uses = IntakeServices> {
  services: Uses;
  batch: BatchRow;
  options: TableOptions;
  profile: Profile;
}

/** A batch's `state`: what validation found, and what has been done with the rows since. */
export interface TableState {
  layout: Layout;
  /** The columns that have a name or a cell, each with its place among a row's cells. */
  kept: { name: string; index: number }[];
  /** The column that fills each field. */
  bound: Record<string, string>;
  /** The columns that the results add. */
  added: string[];
  tally: RowCounts;
  /** The rows that validation has stored, and what they would reserve. A worker that takes over goes on from here. */
  surveyed?: { total: number; jobs: number; usd: string | null };
}

/** Rows that could not be run, that took an earlier answer at once, and that wait or waited for `jobs`. */
export type RowCounts = Record<'invalid' | 'answered' | 'sent' | 'jobs' | 'reused', number>;

export async function openRun<Uses extends ResultServices>(services: Uses, batch: BatchRow): Promise<TableRun<Uses>> {
  const options = batch.options as TableOptions;
  const profile = await services.profiles.kept(batch.owner_id, { ...options, name: options.profile });
  return { services, batch, options, profile };
}

export const stateOf = (batch: BatchRow): TableState => batch.state as TableState;

/** The rows that the batch is for. The rest of the file is not read. */
export async function* withinLimit({ options }: TableRun<unknown>, rows: AsyncIterable<Row>): AsyncGenerator<Row> {
  let left = options.limit ?? Infinity;
  for await (const row of rows) {
    yield row;
    if (--left === 0) return;
  }
}

/** A portion of rows ends at this size of their cells, or at `portionRows`. */
export const portionBytes = 4e6;

/**
 * Each row's request holds the whole prompt, so a long prompt makes for fewer rows. So do documents, which may take
 * half a minute each to fetch. Rows come in whole packs.
 */
export function portionRows({ profile, options: { rows_per_request: pack } }: TableRun<unknown>): number {
  const most = profile.fields.some(({ type }) => type === 'file') ? 50 : 2000;
  const rows = Math.min(most, portionBytes / JSON.stringify(profile).length);
  return pack * Math.max(1, Math.floor(rows / pack));
}

/** A row as a request of its own, or why it cannot be one. */
export function prepareRow(run: TableRun, read: () => Input): Promise<Work | Refusal> {
  const { services, batch, options, profile } = run;
  const terms = { model: options.model, fallback_models: batch.fallback_models, mode: batch.mode };
  return orRefusal(() => prepareProfile(services, batch.owner_id, profile, read(), terms));
}

/** A parent job has a child for each of its calls. */
export const jobsOf = (work: Work): number => 1 + (work.calls?.length ?? 0);
