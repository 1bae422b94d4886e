import * as z from 'zod';
import { pageOf } from '../../../shared/platform/views.ts';
import {
  allArchivesQuery,
  archivesQuery,
  archiveView,
  deliverArchive,
  listArchives,
} from '../../../shared/retention/archive/archives.ts';
import { deleteBatch, deleteJob } from '../../../shared/retention/delete-on-request.ts';
import { linkType, recipientOf, send } from '../http/download.ts';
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

  route('GET /v1/archives', 'List the archives of your old jobs, one for each day, newest first', {
    query: archivesQuery,
    returns: pageOf(archiveView),
    handle: ({ services, user, query }) => listArchives(services.db, { ...query, owner_id: user.id }),
  }),
  route('GET /v1/archives/{id}/content', 'Download an archive, as gzip JSON Lines', {
    returns: ['application/gzip', linkType],
    handle: async ({ services, user, id, request }) =>
      send(await deliverArchive(services, user.id, id, recipientOf(request))),
  }),
  route('GET /v1/admin/archives', "List every user's archives, newest first", {
    query: allArchivesQuery,
    returns: pageOf(archiveView),
    handle: ({ services, query }) => listArchives(services.db, query),
  }),
  route('GET /v1/admin/archives/{id}/content', "Download any user's archive", {
    returns: ['application/gzip', linkType],
    handle: async ({ services, id, request }) => send(await deliverArchive(services, null, id, recipientOf(request))),
  }),
];
