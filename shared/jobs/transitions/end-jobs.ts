import { unfinishedJobsSql } from '../../ledger/batch-progress.ts';
import { only, type Database, type Sql } from '../../platform/database.ts';
import type { Doorbells } from '../../platform/doorbell.ts';
import { errorFields, log } from '../../platform/logging.ts';
import { arrayText, planAlone, relation, storable, type Columns } from '../../platform/sql-values.ts';
import { traceAfterCommit, type Traced } from '../../platform/tracing.ts';
import type { Lane } from '../../platform/usage.ts';
import { enqueueWebhooks, type WebhookEvent } from '../../platform/webhook-outbox.ts';
import { cancelled, expired, jobsEndedChannel, wakeSql, type FinalStatus, type JobError } from '../job.ts';
import { writeRunningAttempts } from '../window-attempts.ts';

export interface Ending {
  id: string;
  status: FinalStatus;
  error?: JobError;
  response?: { statusCode: number; body: string };
  /** The answer's JSON, where a schema has accepted it. */
  output?: string;
  /** The provider's ids by which a later request can name the answer. */
  answerIds?: string[];
  /** Another job, whose response and output this one gets a copy of. */
  answerOf?: string;
  /** The lane that answered, where an attempt did. */
  lane?: Lane;
}

/** What an ending sets off is a row, which the floor above picks up once its doorbell has rung. */
export interface EndServices extends Traced, Doorbells {
  db: Database;
}

const responseColumns: Columns<Ending> = {
  job_id: ['text', (ending) => ending.id],
  status_code: ['smallint', ({ response }) => response?.statusCode],
  body: ['text', ({ response }) => response?.body],
  output: ['text', (ending) => ending.output],
  answer_ids: ['text[]', ({ answerIds }) => arrayText(answerIds)],
};

/** The jobs that wait for those in `ended`: their parents and their followers. */
const awaitingSql = `select parent_id from ended where parent_id is not null
  union select f.id from ended e, lateral (select id from jobs where reused_from = e.id and status = 'waiting' ${planAlone}) f`;

/**
 * Any unfinished status → a final one. The caller holds the jobs' row locks. An attempt in flight runs on, unless the
 * caller has `settled` it: its neighbours in a window are untouched, and whatever it is billed still reaches the ledger.
 */
export async function endJobs(
  services: EndServices,
  tx: Sql,
  endings: Ending[],
  { settled = false } = {},
): Promise<void> {
  if (endings.length === 0) return;
  if (!settled)
    await writeRunningAttempts(
      tx,
      endings.map(({ id }) => id),
    );
  const given = relation(endings, {
    id: ['text', (ending) => ending.id],
    status: ['text', (ending) => ending.status],
    lane: ['text', (ending) => ending.lane],
    error_code: ['text', ({ error }) => error && storable(error.code, 100)],
    error_message: ['text', ({ error }) => error && storable(error.message)],
  });
  const responses = relation(endings, responseColumns);
  await copyAnswers(tx, endings);
  const { woken, batches, webhooks } = only(
    await tx.query<{ woken: boolean; batches: string[] | null; webhooks: WebhookEvent[] | null }>(
      `with responses as (
           insert into job_responses (${responses.names}) select * from $responses r where status_code is not null
         ),
         ended as (
           update jobs j
           set status = g.status, finished_at = now(), lease_until = null, batched_at = null,
             error_code = g.error_code, error_message = g.error_message,
             lane = coalesce(g.lane, j.lane),
             discount = case when g.lane <> j.lane then null else j.discount end,
             route_reason = case when g.lane <> j.lane then null else j.route_reason end,
             lane_reason = case
               when g.lane = 'batch' then 'requested' when g.lane <> j.lane then 'deadline' else j.lane_reason
             end
           from $given g where j.id = g.id
           returning j.id, j.owner_id, j.status, j.parent_id, j.batch_id, j.webhook_url
         ),
         woken as (${wakeSql(awaitingSql)} returning job_id)
       select pg_notify('${jobsEndedChannel}', ''), exists (select from woken) as woken,
         (select array_agg(distinct batch_id) from ended where batch_id is not null) as batches,
         (select json_agg(json_build_object('ownerId', owner_id, 'url', webhook_url, 'type', 'job.' || status, 'subjectId', id))
          from ended where webhook_url is not null) as webhooks`,
      { given, responses },
    ),
  );
  if (webhooks) await enqueueWebhooks(services, tx, webhooks);
  if (batches) tx.afterCommit(() => ringForIdleBatches(services, batches));
  if (woken) tx.afterCommit(services.ringSyncLane);
  traceAfterCommit(services, tx, () => endings.map(({ id }) => ({ job: id })));

  // The alert on the failure rate counts these.
  const failed = endings.filter(({ status }) => status === 'failed' || status === 'expired').length;
  const fields = { jobs: endings.length, failed, job_id: endings.length === 1 ? endings[0]?.id : undefined };
  tx.afterCommit(() => Promise.resolve(log('info', 'jobs.ended', fields)));
}

/** A copy, so that deleting one job takes nothing from another. A fallback's answer brings its model along. */
async function copyAnswers(tx: Sql, endings: Ending[]): Promise<void> {
  const copies = endings.filter(({ answerOf }) => answerOf);
  if (copies.length === 0) return;
  const given = relation(copies, { id: ['text', (copy) => copy.id], source: ['text', (copy) => copy.answerOf] });
  await tx.execute(
    `with given as $given,
       fell_back as (
         update jobs j set provider = o.provider, model = o.model, fallback_reason = o.fallback_reason
         from given g, lateral (select * from jobs where id = g.source ${planAlone}) o
         where j.id = g.id and o.status = 'completed' and o.fallback_reason is not null
       )
     insert into job_responses (job_id, status_code, body, output, answer_ids)
     select g.id, r.status_code, r.body, r.output, r.answer_ids
     from given g join job_responses r on r.job_id = g.source`,
    { given },
  );
}

/** So that a batch whose last job has ended does not wait for a cycle. Never rejects. */
export async function ringForIdleBatches(
  { db, ringBatches }: Pick<EndServices, 'db' | 'ringBatches'>,
  ids: string[],
): Promise<void> {
  try {
    const idle = `select from unnest($ids::text[] collate "C") b (id) where ${unfinishedJobsSql('b.id')} = 0 limit 1`;
    if ((await db.query(idle, { ids })).length > 0) await ringBatches();
  } catch (error) {
    log('warn', 'batch.notice_failed', errorFields(error));
  }
}

const jobsAtOnce = 5000;

/** Ends the unfinished jobs that match `where`, without an answer. */
export async function stopJobs(
  services: EndServices,
  status: 'cancelled' | 'expired',
  where: string,
  values: object,
): Promise<void> {
  const error = { cancelled, expired }[status];
  for (let stopped = Infinity; stopped > 0;) {
    stopped = await services.db.transaction(async (tx) => {
      const jobs = await tx.query<{ id: string }>(
        `select id from jobs
         where id = any(array(select id from jobs where finished_at is null and ${where} limit ${jobsAtOnce}))
           and finished_at is null
         order by id for update`,
        values,
      );
      const endings = jobs.map(({ id }) => ({ id, status, error }));
      await endJobs(services, tx, endings);
      return jobs.length;
    });
  }
}
