import { jobIdIn } from '../../jobs/response-ids.ts';
import { invalid, notFound } from '../../platform/errors.ts';
import { isObject, withMembers } from '../../platform/json-text.ts';
import type { Json } from '../../platform/parse-json.ts';
import type { Sql } from '../../platform/statements.ts';
import { paramOf } from '../../platform/validate.ts';
import { textAt } from '../../providers/tolerant.ts';

/** Where the body follows a background response, puts the provider's id for that in place of ours. */
export async function followBackground(db: Sql, ownerId: string, body: Json, bodyParam: string): Promise<Json> {
  const id = textAt(body.value, 'previous_response_id') ?? '';
  const jobId = jobIdIn(id);
  if (!jobId || !isObject(body.value)) return body;
  const [job] = await db.query<{ theirs: string | null }>(
    `select answer_ids[1] as theirs from jobs left join job_responses on job_id = id
     where id = $jobId and owner_id = $ownerId and erased_at is null`,
    { jobId, ownerId },
  );
  const param = paramOf(bodyParam, ['previous_response_id']);
  if (!job) throw notFound('response', id, param);
  if (!job.theirs) throw invalid(param, 'invalid_value', 'names a response that has no answer at its provider yet.');
  const change = { previous_response_id: job.theirs };
  return { value: { ...body.value, ...change }, text: withMembers(body.text, change) };
}
