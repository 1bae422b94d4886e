import * as z from 'zod';
import { holdView, listHolds } from '../settlement/holds.ts';
import { only, type Sql } from '../platform/database.ts';
import { notFound } from '../platform/errors.ts';
import { couldBeId } from '../platform/ids.ts';
import { pageQuery, toPage } from '../platform/pages.ts';
import { strategies } from '../platform/settings.ts';
import { label } from '../platform/validate.ts';
import { endpoints } from '../providers/contract.ts';
import { isHeldSql, windowStatuses, type WindowRow } from './window.ts';

export const windowView = z
  .object({
    id: z.string(),
    object: z.literal('window'),
    status: z.enum(windowStatuses),
    provider: z.string(),
    model: z.string(),
    endpoint: z.enum(endpoints),
    strategy: z.enum(strategies),
    job_count: z.int(),
    sent_count: z.int().nullable().describe('Lines in its input file. Jobs that had ended by then are left out.'),
    estimated_tokens: z.int(),
    provider_batch_id: z.string().nullable(),
    provider_status: z.string().nullable(),
    candidate_batch_ids: z.array(z.string()).describe("Batches that may be this window's, until their results tell."),
    duplicate: z.boolean().describe('Its batch turned up after its jobs had been sent again.'),
    held: z.boolean().describe('Its jobs wait because of a quota or a fault of the account.'),
    error: z
      .object({ code: z.string(), message: z.string(), fault: z.enum(['request', 'transient', 'quota', 'account']) })
      .nullable(),
    stop_at: z.date().nullable().describe('When its batch is to be cancelled, if it has not ended by then.'),
    stop_reason: z.enum(['deadline', 'admin', 'no_jobs_left']).nullable(),
    next_step_at: z.date().nullable(),
    created_at: z.date(),
    submitted_at: z.date().nullable(),
    finished_at: z.date().nullable(),
  })
  .meta({ id: 'Window' });
export type WindowView = z.output<typeof windowView>;

export const windowDetail = windowView.extend({
  attempt_counts: z.record(z.string(), z.int()).describe('By status: running, succeeded, failed, unrun or lost.'),
  cost: z.object({ usd: z.string().nullable(), sync_usd: z.string().nullable() }),
});

export const windowList = z.object({
  object: z.literal('list'),
  data: z.array(windowView),
  has_more: z.boolean(),
  first_id: z.string().nullable(),
  last_id: z.string().nullable(),
  holds: z.array(holdView).describe('The models whose work is paused now, on either lane.'),
});

type StoredWindow = WindowRow & { held: boolean };

function showWindow(window: StoredWindow): WindowView {
  const { fault, error_code: code, error_message: message } = window;
  return {
    id: window.id,
    object: 'window',
    status: window.status,
    provider: window.provider,
    model: window.model,
    endpoint: window.endpoint,
    strategy: window.strategy,
    job_count: window.job_count,
    sent_count: window.sent_count,
    estimated_tokens: window.tokens,
    provider_batch_id: window.provider_batch_id,
    provider_status: window.provider_status,
    candidate_batch_ids: window.candidates,
    duplicate: window.duplicate,
    held: window.held,
    error: fault && { code: code ?? '', message: message ?? '', fault },
    stop_at: window.stop_at,
    stop_reason: window.stop_reason,
    next_step_at: window.finished_at ? null : window.next_step_at,
    created_at: window.created_at,
    submitted_at: window.submitted_at,
    finished_at: window.finished_at,
  };
}

const heldSql = `coalesce(${isHeldSql}, false)`;

function selectWindows(db: Sql, where: string, values: unknown[], limit: number): Promise<StoredWindow[]> {
  const text = `select *, ${heldSql} as held from windows where ${where} order by id desc limit ${limit}`;
  return db.query<StoredWindow>(text, values);
}

/** The newest of the windows that match the SQL condition `where`. */
export async function showWindows(db: Sql, where: string, values: unknown[] = [], limit = 100): Promise<WindowView[]> {
  return (await selectWindows(db, where, values, limit)).map(showWindow);
}

export const windowsQuery = z.strictObject({
  ...pageQuery.shape,
  status: z.enum(windowStatuses).optional(),
  provider: label(200).optional(),
  held: z.stringbool('must be true or false').optional(),
});

export async function listWindows(db: Sql, query: z.output<typeof windowsQuery>): Promise<z.output<typeof windowList>> {
  const held = query.held === undefined ? 'true' : query.held ? isHeldSql : `not ${heldSql}`;
  const where = `($1::text is null or id < $1) and ($2::text is null or status = $2)
    and ($3::text is null or provider = $3) and ${held}`;
  const windows = await showWindows(db, where, [query.after, query.status, query.provider], query.limit + 1);
  return { ...toPage(windows, query.limit), holds: await listHolds(db) };
}

export async function readWindow(db: Sql, id: string): Promise<StoredWindow> {
  const [window] = await selectWindows(db, 'id = $1', [couldBeId(id) ? id : ''], 1);
  if (!window) throw notFound('window', id);
  return window;
}

/** The window, with what its attempts have come to so far. */
export async function describeWindow(db: Sql, id: string): Promise<z.output<typeof windowDetail>> {
  const window = await readWindow(db, id);
  const totals = await db.query<Pick<z.output<typeof windowDetail>, 'attempt_counts' | 'cost'>>(
    `select coalesce(json_object_agg(status, attempts), '{}') as attempt_counts,
       json_build_object(
         'usd', case when coalesce(sum(unknown), 0) = 0 then trim_scale(coalesce(sum(usd), 0))::text end,
         'sync_usd', case when coalesce(sum(unknown), 0) = 0 then trim_scale(coalesce(sum(sync_usd), 0))::text end) as cost
     from (
       select status, count(*) as attempts, count(*) - count(usd) as unknown, sum(usd) as usd, sum(sync_usd) as sync_usd
       from attempts where window_id = $1 group by status
     ) by_status`,
    [id],
  );
  return { ...showWindow(window), ...only(totals) };
}
