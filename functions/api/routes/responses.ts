import * as z from 'zod';
import { findResponse, readResponse, responseView } from '../../../shared/calls/background-responses.ts';
import { cancelOwnJob } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { deleteJob } from '../../../shared/retention/delete-on-request.ts';
import { route } from '../http/route.ts';

export const responseRoutes = [
  route('GET /v1/responses/{id}', 'Get a response, such as one that runs in the background', {
    query: z.object({
      stream: z.literal('false', 'must be false or left out: poll until the response has ended').optional(),
    }),
    returns: responseView,
    handle: async ({ services: { db }, user, id }) => readResponse(db, await findResponse(db, user.id, id), id),
  }),
  route('POST /v1/responses/{id}/cancel', 'Cancel a background response', {
    returns: responseView,
    async handle({ services, user, id }) {
      const job = await cancelOwnJob(services, user.id, await findResponse(services.db, user.id, id));
      return readResponse(services.db, job.id, id);
    },
  }),
  route('DELETE /v1/responses/{id}', "Delete a response for good, with its job's prompt", {
    returns: z.object({ id: z.string(), object: z.literal('response'), deleted: z.literal(true) }),
    async handle({ services, user, id }) {
      await deleteJob(services, user.id, await findResponse(services.db, user.id, id));
      return { id, object: 'response', deleted: true };
    },
  }),
];
