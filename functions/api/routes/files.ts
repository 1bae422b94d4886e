import type { HonoRequest } from 'hono';
import * as z from 'zod';
import { completeRequest, completeUpload } from '../../../shared/files/complete-upload.ts';
import { deliverFile } from '../../../shared/files/deliver.ts';
import { deleteFile, filesQuery, fileView, listFiles, readFile, showFile } from '../../../shared/files/files.ts';
import type { Upload } from '../../../shared/files/read-multipart.ts';
import { uploadFields, uploadFile } from '../../../shared/files/store-file.ts';
import {
  addPart,
  cancelUpload,
  createUpload,
  partView,
  showUpload,
  uploadRequest,
  uploadView,
} from '../../../shared/files/uploads.ts';
import { pageOf } from '../../../shared/platform/views.ts';
import { formerRedirect, linkType, recipientOf, send } from '../http/download.ts';
import { route } from '../http/route.ts';

function formOf(request: HonoRequest): Upload {
  return {
    contentType: request.header('content-type'),
    contentLength: Number(request.header('content-length')) || undefined,
    body: request.raw.body as AsyncIterable<Uint8Array> | null,
  };
}

export const fileRoutes = [
  route('POST /v1/files', 'Upload a file of up to 200 MB', {
    form: uploadFields.extend({ file: z.file() }),
    returns: fileView,
    handle: async ({ services, user, request }) => showFile(await uploadFile(services, user.id, formOf(request))),
  }),
  route('GET /v1/files', 'List your files', {
    query: filesQuery,
    returns: pageOf(fileView),
    handle: ({ services, user, query }) => listFiles(services.db, user.id, query),
  }),
  route('GET /v1/files/{id}', 'Get a file', {
    returns: fileView,
    handle: async ({ services, user, id }) => showFile(await readFile(services.db, user.id, id)),
  }),
  route('GET /v1/files/{id}/content', 'Download a file', {
    returns: ['application/octet-stream', linkType],
    alsoAnswers: formerRedirect,
    handle: async ({ services, user, id, request }) =>
      send(await deliverFile(services.blobs, await readFile(services.db, user.id, id), recipientOf(request))),
  }),
  route('DELETE /v1/files/{id}', 'Delete a file', {
    returns: z.object({ id: z.string(), object: z.literal('file'), deleted: z.literal(true) }),
    async handle({ services, user, id }) {
      await readFile(services.db, user.id, id);
      await deleteFile(services, id);
      return { id, object: 'file', deleted: true };
    },
  }),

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
