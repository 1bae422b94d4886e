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
  route('POST /v1/uploads', 'Start sending a file of up to 1 GB in parts', {
    body: uploadRequest,
    returns: uploadView,
    handle: async ({ services, user, body }) => showUpload(await createUpload(services.db, user.id, body)),
  }),
  route('POST /v1/uploads/{id}/parts', 'Add a part of up to 64 MB', {
    form: z.object({ data: z.file() }),
    returns: partView,
    handle: ({ services, user, id, request }) => addPart(services, user.id, id, formOf(request)),
  }),
  route('POST /v1/uploads/{id}/complete', 'Join the parts into a file', {
    body: completeRequest,
    returns: uploadView,
    handle: ({ services, user, id, body }) => completeUpload(services, user.id, id, body),
  }),
  route('POST /v1/uploads/{id}/cancel', 'Cancel an upload', {
    returns: uploadView,
    handle: async ({ services, user, id }) => showUpload(await cancelUpload(services, user.id, id)),
  }),
];
