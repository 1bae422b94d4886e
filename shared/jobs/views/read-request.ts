import * as z from 'zod';
import type { Sql } from '../../platform/database.ts';
import { notFound, Refusal } from '../../platform/errors.ts';
import { asId } from '../../platform/ids.ts';
import { RawJson } from '../../platform/json-text.ts';
import { endpoints } from '../../providers/contract.ts';
import type { JobRow } from '../job.ts';
import { visibleAmong } from './read-jobs.ts';

/** It is not part of the job, since one body may be 50 MB and a list holds a hundred jobs. */
export const requestView = z
  .object({
    model: z.string().describe('As provider/model.'),
    endpoint: z.enum(endpoints),
    body: z.unknown().describe("In the endpoint's form, with files named by their ids."),
  })
  .meta({ id: 'AskedRequest' });
export type RequestView = z.output<typeof requestView>;

type Stored = Pick<JobRow, 'provider' | 'model' | 'endpoint' | 'has_steps'> & { body: string | null };

/** What the job first asked of its model, before any repair, as the fields of a raw job. A null owner is anyone. */
export async function readRequest(db: Sql, ownerId: string | null, id: string): Promise<RequestView> {
  const [job] = await db.query<Stored>(
    `select provider, model, endpoint, has_steps, coalesce(first_body, body) as body
     from jobs left join job_requests on job_id = id where ${visibleAmong}`,
    { ids: [asId(id)], ownerId },
  );
  if (!job) throw notFound('job', id);
  if (job.body === null) throw new Refusal(410, 'job_erased', "The job's request has been erased.");
  if (job.has_steps) {
    throw new Refusal(409, 'job_has_steps', 'The job makes no request itself. Ask for that of one of its steps.');
  }
  return { model: `${job.provider}/${job.model}`, endpoint: job.endpoint, body: new RawJson(job.body) };
}
