import { noticeEndedJobs } from '../../batches/lifecycle/rescue-batches.ts';
import { only, type Sql } from '../../platform/database.ts';
import { log } from '../../platform/logging.ts';
import { relation, storable, type Columns } from '../../platform/sql-values.ts';
import type { Services } from '../../services.ts';
import { enqueueWebhooks, type WebhookEvent } from '../../platform/webhook-outbox.ts';
import { addRepairs } from './requeue-jobs.ts';
import { ranks } from '../job.ts';
import { jobsEndedChannel } from '../views/job-watch.ts';
import type { Ending, Requeue } from '../../settlement/next-move.ts';

// The callers of these hold the jobs' row locks.

const responseColumns: Columns<Ending> = {
  job_id: ['text', (ending) => ending.id],
  status_code: ['smallint', ({ response }) => response?.statusCode],
  body: ['text', ({ response }) => response?.body],
  output: ['text', (ending) => ending.output],
  answer_ids: ['text[]', ({ answerIds }) => answerIds && `{${answerIds.map((id) => JSON.stringify(id)).join()}}`],
};

/** The one place where jobs end. */
export async function endJobs(services: Services, tx: Sql, endings: Ending[]): Promise<void> {
  if (endings.length === 0) return;
  const given = relation(endings, {
    id: ['text', (ending) => ending.id],
    status: ['text', (ending) => ending.status],
    lane: ['text', (ending) => ending.lane],
    error_code: ['text', ({ error }) => error && storable(error.code, 100)],
    error_message: ['text', ({ error }) => error && storable(error.message)],
  });
  const responses = relation(endings, responseColumns, given.values.length);
  await copyAnswers(tx, endings);
  const { woken, batches, webhooks } = only(
    await tx.query<{ woken: boolean; batches: string[] | null; webhooks: WebhookEvent[] | null }>(
      `with responses as (
           insert into job_responses (${responses.names}) select * from ${responses.from} r where status_code is not null
         ),
         ended as (
           update jobs j
           set status = g.status, finished_at = now(), lease_until = null,
             error_code = g.error_code, error_message = g.error_message,
             lane = coalesce(g.lane, j.lane),
             lane_reason = case
               when g.lane = 'batch' then 'requested' when g.lane <> j.lane then 'deadline' else j.lane_reason
             end
           from ${given.from} g where j.id = g.id
           returning j.id, j.owner_id, j.status, j.parent_id, j.batch_id, j.webhook_url
         ),
         woken as (
           insert into wakeups (job_id)
           select parent_id from ended where parent_id is not null
           union select f.id from ended e,
             lateral (select id from jobs where reused_from = e.id and status = 'waiting' offset 0) f
           returning job_id
         )
       select pg_notify('${jobsEndedChannel}', ''), exists (select from woken) as woken,
         (select array_agg(distinct batch_id) from ended where batch_id is not null) as batches,
         (select json_agg(json_build_object('ownerId', owner_id, 'url', webhook_url, 'type', 'job.' || status, 'subjectId', id))
          from ended where webhook_url is not null) as webhooks`,
      [...given.values, ...responses.values],
    ),
  );
  if (webhooks) await enqueueWebhooks(services, tx, webhooks);
  if (batches) tx.afterCommit(() => noticeEndedJobs(services, batches));
  if (woken) tx.afterCommit(services.ringSyncLane);

  // The alert on the failure rate counts these.
  const failed = endings.filter(({ status }) => status === 'failed' || status === 'expired').length;
  const fields = { jobs: endings.length, failed, job_id: endings.length === 1 ? endings[0]?.id : undefined };
  tx.afterCommit(() => Promise.resolve(log('info', 'jobs.ended', fields)));
}

/** A copy, so that deleting one job takes nothing from another. */
async function copyAnswers(tx: Sql, endings: Ending[]): Promise<void> {
  const copies = endings.filter(({ answerOf }) => answerOf);
  if (copies.length === 0) return;
  const given = relation(copies, { id: ['text', (copy) => copy.id], source: ['text', (copy) => copy.answerOf] });
  await tx.execute(
    `insert into job_responses (job_id, status_code, body, output, answer_ids)
     select g.id, r.status_code, r.body, r.output, r.answer_ids
     from ${given.from} g join job_responses r on r.job_id = g.source`,
    given.values,
  );
}

export async function requeueJobs(tx: Sql, requeues: Requeue[]): Promise<void> {
  if (requeues.length === 0) return;
  const given = relation(requeues, {
    id: ['text', (requeue) => requeue.id],
    due_at: ['timestamptz', (requeue) => requeue.dueAt],
    failures: ['integer', (requeue) => requeue.failures],
    crashes: ['integer', (requeue) => requeue.crashes],
    escalate: ['boolean', (requeue) => requeue.escalate],
    cohort: ['text', (requeue) => requeue.cohort],
  });
  await addRepairs(tx, requeues);
  // A job that goes again has waited for company once, and does not wait a second time.
  await tx.execute(
    `update jobs j
     set status = 'queued', lease_until = null, due_at = g.due_at, open_by = g.due_at,
       failures = g.failures, crashes = g.crashes, cohort = g.cohort,
       lane = case when g.escalate then 'sync' else j.lane end,
       lane_reason = case when g.escalate then 'deadline' else j.lane_reason end,
       rank = case when g.escalate then ${ranks.urgent} else j.rank end
     from ${given.from} g where j.id = g.id`,
    given.values,
  );
}
