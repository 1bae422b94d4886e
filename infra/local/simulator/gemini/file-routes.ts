import { appendFileSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { z } from 'zod';
import { ApiError } from '../faults/api-error.ts';
import { parseJson } from '../http/check-shape.ts';
import type { ApiRequest, Reply, Route } from '../http/dialect.ts';
import { spoolBody } from '../http/receive-body.ts';
import { newId } from '../random/ids.ts';
import type { Simulation, StoredFile } from '../state/simulation.ts';
import { checkParams, invalid } from './errors.ts';

const lifetimeMs = 48 * 3600 * 1000;
const oneFile = /^\/v1beta\/files\/([^/:]+)$/;

const startHeaders = z.object({
  'x-goog-upload-protocol': z.literal('resumable'),
  'x-goog-upload-command': z.literal('start'),
  'x-goog-upload-header-content-length': z.coerce.number().int().positive().max(2e9),
  'x-goog-upload-header-content-type': z.string().min(1),
});
const startBody = z.strictObject({ file: z.looseObject({ displayName: z.string().max(512).default('') }) });

export const fileRoutes: Route[] = [
  {
    method: 'POST',
    pattern: /^\/upload\/v1beta\/files$/,
    operation: 'upload',
    spool: spoolBody,
    handle: (request) => (request.url.searchParams.has('upload_id') ? receive : start)(request),
  },
  { method: 'GET', pattern: oneFile, operation: 'inspect', handle: (request) => ({ json: render(ownFile(request)) }) },
  { method: 'DELETE', pattern: oneFile, operation: 'delete', handle: remove },
  // The SDK leaves out the first part, and is redirected.
  {
    method: 'GET',
    pattern: /^(?:\/download)?\/v1beta\/files\/([^/:]+):download$/,
    operation: 'download',
    handle: download,
  },
];

/** Until its last byte has come, a file is stored as a deleted one, which nothing can see. */
function start({ sim, account, headers, url, spooled }: ApiRequest): Reply {
  const bytes = checkParams(startHeaders, headers)['x-goog-upload-header-content-length'];
  const { file } = checkParams(startBody, parseJson(readFileSync(spooled?.path ?? '')));
  const [id, createdAt] = [newId('').slice(0, 12), Date.now()];
  const expiresAt = createdAt + lifetimeMs;
  const filename = file.displayName;
  sim.files.save({ id, account, createdAt, deleted: true, filename, purpose: 'upload', bytes, expiresAt });
  const address = `${url.origin}${url.pathname}?upload_id=${id}&upload_protocol=resumable`;
  return { json: {}, headers: { 'x-goog-upload-url': address, 'x-goog-upload-status': 'active' } };
}

function receive({ sim, headers, url, spooled = { path: '', size: 0 } }: ApiRequest): Reply {
  const file = sim.files.get(url.searchParams.get('upload_id') ?? '');
  if (file?.purpose !== 'upload') throw new ApiError(404, 'Upload not found.');
  const [offset, command] = [Number(headers['x-goog-upload-offset']), headers['x-goog-upload-command']];
  if (offset !== (file.received ?? 0)) throw invalid('The upload offset is not the number of bytes received.');
  if (command !== 'upload' && command !== 'upload, finalize') throw invalid('The upload command is not known.');
  const [received, isLast] = [offset + spooled.size, command !== 'upload'];
  if (isLast && received !== file.bytes) throw invalid('The size of the upload is not the one that was declared.');

  const content = sim.files.path(file.id, 'content');
  if (offset === 0) renameSync(spooled.path, content);
  else appendFileSync(content, readFileSync(spooled.path));
  sim.files.save({ ...file, received, ...(isLast && { deleted: false, purpose: 'batch' }) });
  return {
    json: isLast ? { file: render(file) } : {},
    headers: { 'x-goog-upload-status': isLast ? 'final' : 'active' },
  };
}

const forbidden = (id: string) =>
  new ApiError(403, `You do not have permission to access the File ${id} or it may not exist.`);

export function ownFile({ sim, account, id }: { sim: Simulation; account: string; id: string }): StoredFile {
  // The name of a batch's results is longer than this, so they cannot be deleted by themselves.
  if (id.length > 40) throw invalid("* name: File ID (name excluding 'files/') cannot be more than 40 characters.");
  const file = sim.files.find(account, id);
  if (!file || Date.now() > (file.expiresAt ?? Infinity)) throw forbidden(id);
  return file;
}

function remove(request: ApiRequest): Reply {
  const file = ownFile(request);
  request.sim.files.save({ ...file, deleted: true });
  rmSync(request.sim.files.path(file.id, 'content'));
  return { json: {} };
}

/** Only results can be downloaded, and no upload. */
function download({ sim, account, id, url }: ApiRequest): Reply {
  if (url.searchParams.get('alt') !== 'media') throw invalid('A download needs alt=media.');
  const batch = sim.batches.find(account, id.replace(/^batch-/, ''));
  if (batch?.provider !== 'gemini' || batch.status !== 'completed') throw forbidden(id);
  return { file: sim.batches.path(batch.id, 'output'), contentType: 'application/jsonl' };
}

function render({ id, filename, bytes, createdAt }: StoredFile): object {
  return {
    name: `files/${id}`,
    displayName: filename,
    mimeType: 'application/jsonl',
    sizeBytes: String(bytes),
    createTime: new Date(createdAt).toISOString(),
    expirationTime: new Date(createdAt + lifetimeMs).toISOString(),
    state: 'ACTIVE',
    source: 'UPLOADED',
  };
}
