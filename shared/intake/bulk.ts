import * as z from 'zod';
import { Refusal, refuseAll } from '../platform/errors.ts';
import { elements, isObject, memberAt } from '../platform/json-text.ts';
import type { Json } from '../platform/parse-json.ts';
import { validate } from '../platform/validate.ts';
import type { Services } from '../services.ts';
import { acceptJobs, type Accepted, type Submission } from './admit-once.ts';
import type { Draft } from '../jobs/draft.ts';
import { idempotencyKey, identify } from './idempotency.ts';
import { jobRequest } from './prepare/job-request.ts';
import { prepareEach } from '../platform/few-at-a-time.ts';
import { prepareJob } from './prepare/prepare-job.ts';

export const maxBulkJobs = 500;

export const bulkRequest = z.strictObject({ jobs: z.array(jobRequest).min(1).max(maxBulkJobs) });

/** What a caller's JSON for one job asks for. */
export function readSubmission(services: Services, ownerId: string, json: Json, headerKey?: string): Submission {
  const request = validate(jobRequest, json.value);
  return {
    idempotency: identify(json.text, request.idempotency_key, headerKey),
    prepare: () => prepareJob(services, ownerId, request, json.text),
  };
}

/** The JSON of each job in a bulk, not yet checked. */
function splitBulk({ value, text }: Json): Json[] {
  const jobs: unknown = isObject(value) ? value.jobs : undefined;
  if (!Array.isArray(jobs) || jobs.length === 0 || jobs.length > maxBulkJobs) {
    const found = Array.isArray(jobs) ? `, not ${jobs.length}` : ', as in {"jobs": [{…}]}';
    throw new Refusal(422, 'invalid_value', `jobs must be a list of 1 to ${maxBulkJobs} jobs${found}.`, 'jobs');
  }
  validate(z.strictObject({ jobs: z.unknown() }), value);
  return elements(memberAt(text, 'jobs') ?? '[]').map((jobText, index) => ({
    value: jobs[index] as unknown,
    text: jobText,
  }));
}

/** A key in the header stands for a key of each job that has none: the header's, a colon, and the job's index. */
export async function createBulk(
  services: Services,
  ownerId: string,
  bulk: Json,
  headerKey: string | undefined,
): Promise<(Accepted | Refusal)[]> {
  const stem = headerKey && validate(idempotencyKey.max(250), headerKey, 'Idempotency-Key');
  const submissions = await prepareEach([...splitBulk(bulk).entries()], ([index, json]) => {
    if (!isObject(json.value)) throw new Refusal(400, 'invalid_value', 'The job must be a JSON object.');
    const key = stem && json.value.idempotency_key == null ? `${stem}:${index}` : undefined;
    return readSubmission(services, ownerId, json, key);
  });
  const valid = submissions.filter((each): each is Submission => !(each instanceof Refusal));
  const outcomes = await acceptJobs(services, ownerId, valid);
  return submissions.flatMap((each) => (each instanceof Refusal ? [each] : outcomes.splice(0, 1)));
}

/** Every job of a bulk, or a refusal that names each one at fault. */
export async function draftsOfBulk(services: Services, ownerId: string, bulk: Json): Promise<Draft[]> {
  const drafts = await prepareEach(splitBulk(bulk), (json) => readSubmission(services, ownerId, json).prepare());
  const faults = drafts.flatMap((fault, index) => {
    if (!(fault instanceof Refusal)) return [];
    const param = fault.param ? `jobs[${index}].${fault.param}` : `jobs[${index}]`;
    return new Refusal(fault.status, fault.code, `jobs[${index}]: ${fault.message}`, param);
  });
  if (faults.length > 0) throw refuseAll(faults);
  return drafts.filter((draft): draft is Draft => !(draft instanceof Refusal));
}
