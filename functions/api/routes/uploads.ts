import * as z from 'zod';
import { completeRequest, completeUpload } from '../../../shared/files/complete-upload.ts';
import {
  addPart,
  cancelUpload,
  createUpload,
  partView,
  showUpload,
  uploadRequest,
  uploadView,
} from '../../../shared/files/uploads.ts';
import { route, type Route } from '../http/route.ts';
import { formOf } from './files.ts';

export const uploadRoutes: Route[] = [
  route({
    method: 'POST',
    path: '/v1/uploads',
    summary: 'Start sending a file of up to 1 GB in parts',
    body: uploadRequest,
    returns: uploadView,
    handle: async ({ services, user, body }) => showUpload(await createUpload(services, user.id, body)),
  }),
  route({
    method: 'POST',
    path: '/v1/uploads/{id}/parts',
    summary: 'Add a part of up to 64 MB',
    form: z.object({ data: z.file() }),
    returns: partView,
    handle: ({ services, user, id, request }) => addPart(services, user.id, id, formOf(request)),
  }),
  route({
    method: 'POST',
    path: '/v1/uploads/{id}/complete',
    summary: 'Join the parts into a file',
    body: completeRequest,
    returns: uploadView,
    handle: ({ services, user, id, body }) => completeUpload(services, user.id, id, body),
  }),
  route({
    method: 'POST',
    path: '/v1/uploads/{id}/cancel',
    summary: 'Cancel an upload',
    returns: uploadView,
    handle: async ({ services, user, id }) => showUpload(await cancelUpload(services, user.id, id)),
  }),
];
