import * as z from 'zod';
import { expectEndings } from '../jobs/views/expect-endings.ts';
import { attemptsInSql } from '../jobs/window-attempts.ts';
import { only, type Sql } from '../platform/database.ts';
import { notFound } from '../platform/errors.ts';
import { asId } from '../platform/ids.ts';
import { strategies } from '../platform/settings.ts';
import { label } from '../platform/validate.ts';
import { pageOf, pageQuery, readPage, show } from '../platform/views.ts';
import { endpoints, faults } from '../providers/contract.ts';
import { holdView, listHolds } from '../settlement/holds.ts';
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
    answered_count: z.int().nullable().describe('Those of them that were answered. Null until it ends.'),
    estimated_tokens: z.int(),
    provider_batch_id: z.string().nullable(),
    provider_status: z.string().nullable(),
    candidate_batch_ids: z.array(z.string()).describe("Batches that may be this window's, until their results tell."),
    duplicate: z.boolean().describe('Its batch turned up after its jobs had been sent again.'),
    held: z.boolean().describe('Its jobs wait because of a quota or a fault of the account.'),
    error: z.object({ code: z.string(), message: z.string(), fault: z.enum(faults) }).nullable(),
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
  expected_at: z.date().nullable().describe("When it should end, going by the model's recent batches."),
  attempt_counts: z.record(z.string(), z.int()).describe('By status: running, succeeded, failed, unrun or lost.'),
  cost: z.object({ usd: z.string().nullable(), sync_usd: z.string().nullable() }),
});

export const windowList = pageOf(windowView).extend({
  holds: z.array(holdView).describe('The models whose work is paused now, on either lane.'),
});

type StoredWindow = WindowRow & { held: boolean; answered: number | null };

function showWindow(window: StoredWindow): WindowView {
  const { fault, error_code: code, error_message: message } = window;
  return show(windowView, {
    ...window,
    object: 'window',
    answered_count: window.answered,
    estimated_tokens: window.tokens,
    candidate_batch_ids: window.candidates,
    error: fault && { code: code ?? '', message: message ?? '', fault },
    next_step_at: window.finished_at ? null : window.next_step_at,
  });
}

const heldSql = `coalesce(${isHeldSql}, false)`;

const selectWindows = `select *, ${heldSql} as held,
    case when finished_at is not null then coalesce(answered_count,
      (select count(*) from attempts where window_id = windows.id and status = 'succeeded')) end as answered
  from windows`;

/** The newest hundred of the windows that match the SQL condition `where`. */
export async function showWindows(db: Sql, where: string, values = {}): Promise<WindowView[]> {
  const text = `${selectWindows} where ${where} order by id desc limit 100`;
  return (await db.query<StoredWindow>(text, values)).map(showWindow);
}

export const windowsQuery = z.strictObject({
  ...pageQuery.shape,
  status: z.enum(windowStatuses).optional(),
  provider: label(200).optional(),
  held: z.stringbool('must be true or false').optional(),
});

export async function listWindows(db: Sql, query: z.output<typeof windowsQuery>): Promise<z.output<typeof windowList>> {
  const held = query.held === undefined ? 'true' : query.held ? isHeldSql : `not ${heldSql}`;
  const page = await readPage<StoredWindow>(db, selectWindows, query, [
    held,
    'status = $status',
    'provider = $provider',
  ]);
  return { ...page, data: page.data.map(showWindow), holds: await listHolds(db) };
}

export async function readWindow(db: Sql, id: string): Promise<StoredWindow> {
  const [window] = await db.query<StoredWindow>(`${selectWindows} where id = $id`, { id: asId(id) });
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
       from ${attemptsInSql('$id')} a group by status
     ) by_status`,
    { id },
  );
  const awaited =
    window.status === 'submitted' && window.submitted_at ? [{ ...window, from: window.submitted_at }] : [];
  const expected = await expectEndings(db, awaited);
  return { ...showWindow(window), ...only(totals), expected_at: expected.get(window.id) ?? null };
}
