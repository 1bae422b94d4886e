import * as z from 'zod';
import { responseIdOf, jobIdIn } from '../jobs/response-ids.ts';
import type { JobRow } from '../jobs/job.ts';
import { showStatus } from '../jobs/views/show-job.ts';
import type { Sql } from '../platform/database.ts';
import { notFound } from '../platform/errors.ts';
import { members, objectText, RawJson, withMembers } from '../platform/json-text.ts';
import { isAnswerId } from '../providers/answer-ids.ts';
import { readBodies } from '../jobs/request-bodies.ts';

export const responseView = z
  .looseObject({ id: z.string(), object: z.literal('response'), status: z.string() })
  .describe("As OpenAI's.");

/** The job of a response, by our id for one in the background, or by the provider's for any other. */
export async function findResponse(db: Sql, ownerId: string, id: string): Promise<string> {
  const jobId = jobIdIn(id);
  const [job] = await db.query<{ id: string }>(
    `select id from jobs
     where id = any(${jobId ? 'array[$id]' : 'array(select job_id from job_responses where answer_ids && array[$id] and answer_ids[1] = $id)'})
       and owner_id = $ownerId and endpoint = '/v1/responses' and erased_at is null
     order by id limit 1`,
    { ownerId, id: jobId ?? (isAnswerId(id) ? id : '') },
  );
  if (!job) throw notFound('response', id);
  return job.id;
}

type Stored = Pick<JobRow, 'status' | 'lane' | 'model' | 'created_at' | 'error_code' | 'error_message'> & {
  /** The answer of a job that has completed, and otherwise its request. */
  body: string;
};

/** The response of one of the owner's jobs, under the id by which it was asked for. */
export async function readResponse(db: Sql, jobId: string, id = responseIdOf(jobId)): Promise<RawJson> {
  const [row] = await db.query<Omit<Stored, 'body'> & { body: string | null }>(
    `select status, lane, model, created_at, error_code, error_message, body
     from jobs left join job_responses on job_id = id and status = 'completed' where id = $jobId`,
    { jobId },
  );
  const body = row?.body ?? (await readBodies(db, [jobId])).get(jobId);
  if (!row || !body) throw notFound('response', id);
  const job = { ...row, body };
  if (job.status !== 'completed') return new RawJson(unanswered(id, job));
  return new RawJson(jobIdIn(id) ? asBackground(jobId, job.body) : job.body);
}

export const asBackground = (jobId: string, answer: string): string =>
  withMembers(answer, { id: responseIdOf(jobId), background: true });

const statuses = {
  queued: 'queued',
  processing: 'in_progress',
  batched: 'in_progress',
  completed: 'completed',
  failed: 'failed',
  expired: 'failed',
  cancelled: 'cancelled',
};

/** What a response repeats of its request, with the value that it has where the request gives none. */
const repeated = {
  instructions: 'null',
  max_output_tokens: 'null',
  metadata: '{}',
  parallel_tool_calls: 'true',
  temperature: 'null',
  tool_choice: '"auto"',
  tools: '[]',
  top_p: 'null',
};

function unanswered(id: string, job: Stored): string {
  const status = statuses[showStatus(job)];
  const request = members(job.body);
  const asked = Object.entries(repeated).map(([name, usual]) => [name, request.get(name) ?? usual] as const);
  return withMembers(objectText(asked), {
    id,
    object: 'response',
    created_at: Math.floor(job.created_at.getTime() / 1000),
    status,
    background: true,
    model: job.model,
    error: status === 'failed' ? { code: job.error_code, message: job.error_message } : null,
    incomplete_details: null,
    output: [],
    usage: null,
  });
}
