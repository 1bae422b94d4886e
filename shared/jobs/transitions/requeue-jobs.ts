import type { Sql } from '../../platform/database.ts';
import { elements, memberAt, RawJson, withMembers } from '../../platform/json-text.ts';
import { relation } from '../../platform/sql-values.ts';
import { repairMessages } from '../../profiles/judge-answer.ts';
import type { Requeue } from '../../settlement/next-move.ts';

/** Requests are read into memory this many at a time. */
const requestsAtOnce = 200;

/** Adds a model's faulty answer, and what is wrong with it, to each request that goes again for a repair. */
export async function addRepairs(tx: Sql, requeues: Requeue[]): Promise<void> {
  const repairs = new Map(requeues.flatMap(({ id, repair }) => (repair ? [[id, repairMessages(repair)]] : [])));
  for (const ids = [...repairs.keys()]; ids.length > 0;) {
    const requests = await tx.query<{ job_id: string; body: string }>(
      'select job_id, body from job_requests where job_id = any($1)',
      [ids.splice(0, requestsAtOnce)],
    );
    const given = relation(requests, {
      id: ['text', (request) => request.job_id],
      body: ['text', (request) => withTurns(request.body, repairs.get(request.job_id) ?? [])],
      added: ['integer', (request) => Buffer.byteLength(JSON.stringify(repairs.get(request.job_id)))],
    });
    await tx.query(
      `with given as ${given.from},
         requests as (update job_requests r set first_body = r.body, body = g.body from given g where r.job_id = g.id)
       update jobs j set repaired = true, bytes = j.bytes + 2 * g.added, tokens = j.tokens + g.added / 4
       from given g where j.id = g.id`,
      given.values,
    );
  }
}

function withTurns(body: string, turns: object[]): string {
  const earlier = elements(memberAt(body, 'messages') ?? '[]').map((message) => new RawJson(message));
  return withMembers(body, { messages: [...earlier, ...turns] });
}
