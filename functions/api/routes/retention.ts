import * as z from 'zod';
import { deleteBatch, deleteJob } from '../../../shared/retention/delete-on-request.ts';
import { json, route, type Route } from '../http/route.ts';

function deletion(object: 'job' | 'batch', path: Route['path'], summary: string, erase: typeof deleteJob): Route {
  return route(`DELETE ${path}`, summary, {
    returns: z.object({
      id: z.string(),
      object: z.literal(object),
      deleted: z.literal(true),
      pending: z.boolean().describe('Whether stored files still hold some of it.'),
    }),
    alsoAnswers: { 202: 'Erased from the database. Housekeeping will finish with the stored files.' },
    async handle({ services, user, id }) {
      const pending = !(await erase(services, user.role === 'admin' ? null : user.id, id));
      return json({ id, object, deleted: true, pending }, pending ? 202 : 200);
    },
  });
}

export const retentionRoutes = [
  deletion('job', '/v1/jobs/{id}', "Delete a job's prompt and answer for good, with its steps", deleteJob),
  deletion('batch', '/v1/batches/{id}', 'Delete an ended batch for good, with its jobs and results', deleteBatch),
];
