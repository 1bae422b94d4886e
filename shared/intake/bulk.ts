import * as z from 'zod';
import type { Draft } from '../jobs/draft.ts';
import { orRefusal, Refusal, refuseAll } from '../platform/errors.ts';
import { fewAtATime } from '../platform/few-at-a-time.ts';
import { idempotencyKey } from '../platform/idempotency.ts';
import { elements, isObject, memberAt } from '../platform/json-text.ts';
import type { Json } from '../platform/parse-json.ts';
import { validate } from '../platform/validate.ts';
import type { CallerHeaders } from '../providers/caller-headers.ts';
import type { IntakeServices } from './admit-jobs.ts';
import { admitEachOnce, type Admitted } from './admit-once.ts';
import { jobRequest } from './prepare/job-request.ts';
import { readSubmission, type Submission } from './prepare/prepare-job.ts';
import type { PrepareServices } from './prepare/services.ts';

export const maxBulkJobs = 500;

export const bulkRequest = z.strictObject({ jobs: z.array(jobRequest).min(1).max(maxBulkJobs) });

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
export async function admitBulk(
  services: IntakeServices,
  ownerId: string,
  bulk: Json,
  headerKey: string | undefined,
  headers?: CallerHeaders,
): Promise<(Admitted | Refusal)[]> {
  const stem = headerKey && validate(idempotencyKey.max(250), headerKey, 'Idempotency-Key');
  const submissions = await fewAtATime([...splitBulk(bulk).entries()], ([index, json]) =>
    orRefusal(() => {
      if (!isObject(json.value)) throw new Refusal(400, 'invalid_value', 'The job must be a JSON object.');
      const key = stem && json.value.idempotency_key == null ? `${stem}:${index}` : undefined;
      return readSubmission(services, ownerId, json, key, headers);
    }),
  );
  const valid = submissions.filter((each): each is Submission => !(each instanceof Refusal));
  const outcomes = await admitEachOnce(services, ownerId, valid);
  return submissions.flatMap((each) => (each instanceof Refusal ? [each] : outcomes.splice(0, 1)));
}

/** Every job of a bulk, or a refusal that names each one at fault. */
export async function draftsOfBulk(services: PrepareServices, ownerId: string, bulk: Json): Promise<Draft[]> {
  const drafts = await fewAtATime(splitBulk(bulk), (json) =>
    orRefusal(() => readSubmission(services, ownerId, json).prepare()),
  );
  const faults = drafts.flatMap((fault, index) => {
    if (!(fault instanceof Refusal)) return [];
    const param = fault.param ? `jobs[${index}].${fault.param}` : `jobs[${index}]`;
    return new Refusal(fault.status, fault.code, `jobs[${index}]: ${fault.message}`, param);
  });
  if (faults.length > 0) throw refuseAll(faults);
  return drafts.filter((draft): draft is Draft => !(draft instanceof Refusal));
}
