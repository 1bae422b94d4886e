import { renameSync, rmSync } from 'node:fs';
import { z } from 'zod';
import { ApiError } from '../faults/api-error.ts';
import type { ApiRequest, Reply, Route } from '../http/dialect.ts';
import { pageOf } from '../http/paging.ts';
import { spoolForm, tooLarge } from '../http/receive-body.ts';
import { newId } from '../random/ids.ts';
import type { StoredFile } from '../state/simulation.ts';
import { checkParams, invalid, missing } from './errors.ts';
import { unknownToGroq } from './groq.ts';
import type { Host } from './hosts.ts';
import { unixSeconds } from './request-rules.ts';

export const maxFileLifetimeSeconds = 30 * 24 * 3600;
export const fileLifetime = z.coerce.number().int().min(3600).max(maxFileLifetimeSeconds);

const uploadFields = z.strictObject({
  purpose: z.enum(['assistants', 'batch', 'fine-tune', 'vision', 'user_data', 'evals']),
  'expires_after[anchor]': z.literal('created_at').optional(),
  'expires_after[seconds]': fileLifetime.optional(),
});

const listQuery = z.strictObject({
  limit: z.coerce.number().int().min(1).max(10_000).default(10_000),
  after: z.string().optional(),
  order: z.enum(['asc', 'desc']).default('desc'),
  purpose: z.string().optional(),
});

const oneFile = /^\/v1\/files\/([^/]+)$/;

const azureLeastLifetimeSeconds = 14 * 24 * 3600;
const azureProcessingMs = 150;

export const isPending = ({ processedAt = 0 }: StoredFile): boolean => Date.now() < processedAt;

export const fileRoutes = (host: Host): Route[] => [
  {
    method: 'POST',
    pattern: /^\/v1\/files$/,
    operation: 'upload',
    spool: spoolForm,
    handle: (request) => upload(host, request),
  },
  { method: 'GET', pattern: /^\/v1\/files$/, operation: 'inspect', handle: list },
  ...storedFileRoutes(render),
];

/** These are the same at Mistral, but for how a file is described. */
export const storedFileRoutes = (show: (file: StoredFile) => object): Route[] => [
  { method: 'GET', pattern: oneFile, operation: 'inspect', handle: (request) => ({ json: show(ownFile(request)) }) },
  { method: 'GET', pattern: /^\/v1\/files\/([^/]+)\/content$/, operation: 'download', handle: download },
  { method: 'DELETE', pattern: oneFile, operation: 'delete', handle: remove },
];

function upload(host: Host, { sim, account, spooled }: ApiRequest): Reply {
  if (!spooled) throw missing('file');
  const { path, size, filename = '' } = spooled;
  const { purpose, 'expires_after[seconds]': asked } = checkParams(uploadFields, spooled.fields);
  if (size === 0) throw invalid('file', 'File is empty.');
  const mostBytes = Math.min(sim.settings.limits.openaiFileBytes, host.name === 'groq' ? 100e6 : Infinity);
  if (size > mostBytes) throw tooLarge(mostBytes);
  if (host.name === 'groq' && asked !== undefined) throw unknownToGroq('expires_after');
  if (purpose === 'batch' && !filename.endsWith('.jsonl')) {
    throw invalid('file', 'Invalid file format for Batch API. Must be .jsonl');
  }
  const onAzure = host.name === 'azure';
  if (onAzure && asked !== undefined && asked < azureLeastLifetimeSeconds) {
    throw invalid('expires_after', `The expiry must be at least ${azureLeastLifetimeSeconds} seconds.`);
  }

  const createdAt = Date.now();
  const processedAt = onAzure ? createdAt + azureProcessingMs : undefined;
  const lifetime = asked ?? (purpose === 'batch' ? maxFileLifetimeSeconds : undefined);
  const expiresAt = lifetime === undefined ? null : createdAt + lifetime * 1000;
  const file = {
    id: newId('file-'),
    account,
    createdAt,
    deleted: false,
    filename,
    purpose,
    bytes: size,
    expiresAt,
    processedAt,
  };
  renameSync(path, sim.files.path(file.id, 'content'));
  sim.files.save(file);
  return { json: render(file) };
}

function list({ sim, account, url }: ApiRequest): Reply {
  const query = checkParams(listQuery, Object.fromEntries(url.searchParams));
  const files = sim.files
    .all()
    .filter((file) => file.account === account && file.purpose === (query.purpose ?? file.purpose));
  return { json: { object: 'list', ...pageOf(query.order === 'asc' ? files : files.reverse(), query, render) } };
}

function download(request: ApiRequest): Reply {
  return { file: request.sim.files.path(ownFile(request).id, 'content'), contentType: 'application/octet-stream' };
}

function remove(request: ApiRequest): Reply {
  const file = ownFile(request);
  request.sim.files.save({ ...file, deleted: true });
  rmSync(request.sim.files.path(file.id, 'content'));
  return { json: { object: 'file', deleted: true, id: file.id } };
}

function ownFile({ sim, account, id }: ApiRequest): StoredFile {
  const file = sim.files.find(account, id);
  if (!file) throw new ApiError(404, `No such File object: ${id}`, { param: 'id' });
  return file;
}

function render(file: StoredFile): object {
  return {
    object: 'file',
    id: file.id,
    purpose: file.purpose,
    filename: file.filename,
    bytes: file.bytes,
    created_at: unixSeconds(file.createdAt),
    expires_at: file.expiresAt && unixSeconds(file.expiresAt),
    status: isPending(file) ? 'pending' : 'processed',
    status_details: null,
  };
}
