import type { Sql } from '../../platform/database.ts';
import { elements, memberAt, RawJson, withMembers } from '../../platform/json-text.ts';
import { relation } from '../../platform/sql-values.ts';
import { repairMessages, type Repair } from '../../profiles/judge-answer.ts';
import type { Route } from '../../routing/route.ts';
import { laneReasonOf, ranks } from '../job.ts';
import { readBodies } from '../request-bodies.ts';

export interface Requeue {
  id: string;
  status: 'queued';
  dueAt: Date;
  failures: number;
  crashes: number;
  /** Where it goes again. With none, its route stays as it is. */
  route?: Route;
  /** Its place in the queue, where it starts afresh. */
  rank?: number;
  cohort?: string;
  repair?: Repair;
}

/** processing or batched → queued, for another attempt, or queued on another route. The caller holds the jobs' row locks. */
export async function requeueJobs(tx: Sql, requeues: Requeue[]): Promise<void> {
  if (requeues.length === 0) return;
  const given = relation(requeues, {
    id: ['text', (requeue) => requeue.id],
    due_at: ['timestamptz', (requeue) => requeue.dueAt],
    failures: ['integer', (requeue) => requeue.failures],
    crashes: ['integer', (requeue) => requeue.crashes],
    lane: ['text', ({ route }) => route?.lane],
    lane_reason: ['text', ({ route }) => route && laneReasonOf(route)],
    route_reason: ['text', ({ route }) => route?.reason],
    discount: ['text', ({ route }) => route?.discount],
    discount_until: ['timestamptz', ({ route }) => route?.discountUntil],
    rank: ['smallint', ({ route, rank }) => (route?.urgent ? ranks.urgent : rank)],
    cohort: ['text', (requeue) => requeue.cohort],
  });
  await addRepairs(tx, requeues);
  // A job that goes again has waited for company once, and does not wait a second time.
  await tx.execute(
    `update jobs j
     set status = 'queued', lease_until = null, batched_at = null, due_at = g.due_at, open_by = g.due_at,
       failures = g.failures, crashes = g.crashes, cohort = g.cohort,
       lane = coalesce(g.lane, j.lane), lane_reason = coalesce(g.lane_reason, j.lane_reason),
       route_reason = case when g.lane is null then j.route_reason else g.route_reason end,
       discount = case when g.lane is null then j.discount else g.discount end,
       discount_until = coalesce(g.discount_until, j.discount_until),
       rank = coalesce(g.rank, j.rank)
     from $given g where j.id = g.id`,
    { given },
  );
}

/** Requests are read into memory this many at a time. */
const requestsAtOnce = 200;

/** Adds a model's faulty answer, and what is wrong with it, to each request that goes again for a repair. */
async function addRepairs(tx: Sql, requeues: Requeue[]): Promise<void> {
  const repairs = new Map(requeues.flatMap(({ id, repair }) => (repair ? [[id, repairMessages(repair)]] : [])));
  for (const ids = [...repairs.keys()]; ids.length > 0;) {
    const given = relation([...(await readBodies(tx, ids.splice(0, requestsAtOnce)))], {
      id: ['text', ([id]) => id],
      body: ['text', ([id, body]) => withTurns(body, repairs.get(id) ?? [])],
      added: ['integer', ([id]) => Buffer.byteLength(JSON.stringify(repairs.get(id)))],
    });
    await tx.query(
      `with given as $given,
         requests as (
           update job_requests r set first_body = coalesce(r.first_body, r.body), body = g.body
           from given g where r.job_id = g.id
         )
       update jobs j set repaired = true, bytes = j.bytes + 2 * g.added, tokens = j.tokens + g.added / 4
       from given g where j.id = g.id`,
      { given },
    );
  }
}

function withTurns(body: string, turns: object[]): string {
  const earlier = elements(memberAt(body, 'messages') ?? '[]').map((message) => new RawJson(message));
  return withMembers(body, { messages: [...earlier, ...turns] });
}
