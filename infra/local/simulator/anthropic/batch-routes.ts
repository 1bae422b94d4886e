import { rmSync } from 'node:fs';
import { z } from 'zod';
import { startBatch } from '../batches/run-batch.ts';
import { listedBatches, moveTo, newBatch, storeBatch } from '../batches/store-batch.ts';
import { ApiError } from '../faults/api-error.ts';
import { parseJson } from '../http/check-shape.ts';
import type { ApiRequest, Reply, Route } from '../http/dialect.ts';
import { pageOf } from '../http/paging.ts';
import { spoolBody, tooLarge } from '../http/receive-body.ts';
import { newId } from '../random/ids.ts';
import { batchLifetimeMs, faultOf, hasEnded } from '../state/batch.ts';
import type { Batch, IndexedLine } from '../state/batch.ts';
import { keepRequest } from '../state/call-log.ts';
import { anthropicBatchFormat } from './batch-format.ts';
import { checkParams, invalid } from './errors.ts';
import { apiVersion, requestByVersion } from './message-request.ts';
import { splitRequests } from './split-requests.ts';

const listQuery = z.object({
  limit: z.coerce.number().int().min(1).max(1000).default(20),
  after_id: z.string().optional(),
  before_id: z.string().optional(),
});

const allBatches = /^\/v1\/messages\/batches$/;
const oneBatch = (suffix = ''): RegExp => new RegExp(`^/v1/messages/batches/([^/]+)${suffix}$`);

export const batchRoutes: Route[] = [
  { method: 'POST', pattern: allBatches, operation: 'create', spool: spoolBody, handle: create },
  { method: 'GET', pattern: allBatches, operation: 'list', handle: list },
  { method: 'GET', pattern: oneBatch(), operation: 'poll', handle: retrieve },
  { method: 'POST', pattern: oneBatch('/cancel'), operation: 'cancel', handle: cancel },
  { method: 'GET', pattern: oneBatch('/results'), operation: 'download', handle: results },
  { method: 'DELETE', pattern: oneBatch(), operation: 'delete', handle: remove },
];

async function create(request: ApiRequest): Promise<Reply> {
  const { sim, account, headers, spooled, url } = request;
  const { anthropicBatchBytes } = sim.settings.limits;
  if (!spooled || spooled.size > anthropicBatchBytes) throw tooLarge(anthropicBatchBytes);

  const origin = { id: newId('msgbatch_'), account, endpoint: '/v1/messages', apiVersion: apiVersion(headers) };
  const batch = newBatch(sim, { ...origin, provider: 'anthropic', status: 'in_progress' }, spooled.path);
  storeBatch(sim, batch, spooled.path, await indexRequests(request, batch, spooled.path));
  const json = render(batch, url);
  startBatch(sim, batch, anthropicBatchFormat);
  return { json };
}

/** A request of the wrong shape refuses the whole creation. Other faults, such as an unknown model, fail one line. */
async function indexRequests({ sim, headers }: ApiRequest, batch: Batch, path: string): Promise<IndexedLine[]> {
  const shape = z.strictObject({
    custom_id: z.string().regex(/^[a-zA-Z0-9_-]{1,64}$/, "String should match pattern '^[a-zA-Z0-9_-]{1,64}$'"),
    params: requestByVersion[apiVersion(headers)],
  });
  const { anthropicBatchRequests: most } = sim.settings.limits;
  const rejection = faultOf(batch, 'reject_line');
  const lines = new Map<string, IndexedLine>();

  for await (const { offset, bytes } of splitRequests(path)) {
    const index = lines.size;
    const raw = bytes.toString();
    keepRequest(sim.calls, { provider: 'anthropic', operation: 'line', path: batch.id, headers, body: raw });
    if (index === most) throw invalid('requests', `List should have at most ${most} items`);
    const { custom_id: customId } = checkParams(shape, parseJson(bytes), ['requests', index]);
    if (lines.has(customId))
      throw invalid(`requests.${index}.custom_id`, 'Each custom_id must be unique within a batch');
    if (rejection?.match !== undefined && raw.includes(rejection.match)) {
      throw invalid(rejection.withLineNumber ? `requests.${index}.params` : 'requests', rejection.message);
    }
    lines.set(customId, { customId, offset, length: bytes.length });
  }
  return [...lines.values()];
}

function list({ sim, account, url }: ApiRequest): Reply {
  const { limit, after_id: after, before_id: before } = checkParams(listQuery, Object.fromEntries(url.searchParams));
  const batches = listedBatches(sim, 'anthropic', account);
  return { json: pageOf(batches, { limit, after, before }, (batch) => render(batch, url)) };
}

function retrieve(request: ApiRequest): Reply {
  return { json: render(ownBatch(request), request.url) };
}

function cancel(request: ApiRequest): Reply {
  const batch = ownBatch(request);
  if (hasEnded(batch)) throw new ApiError(400, `Batch ${batch.id} cannot be canceled: it has already ended.`);
  if (batch.status !== 'cancelling') moveTo(request.sim, batch, 'cancelling');
  return { json: render(batch, request.url) };
}

function results(request: ApiRequest): Reply {
  const batch = ownBatch(request);
  if (!hasEnded(batch)) throw new ApiError(404, `Batch ${batch.id} has no results: it is still processing.`);
  return { file: request.sim.batches.path(batch.id, 'output'), contentType: 'application/x-jsonl' };
}

function remove(request: ApiRequest): Reply {
  const batch = ownBatch(request);
  if (!hasEnded(batch)) throw new ApiError(400, `Batch ${batch.id} cannot be deleted while it is still processing.`);
  request.sim.batches.save({ ...batch, deleted: true });
  rmSync(request.sim.batches.path(batch.id, 'output'));
  return { json: { id: batch.id, message_batch_id: batch.id, type: 'message_batch_deleted' } };
}

function ownBatch({ sim, account, id }: ApiRequest): Batch {
  const batch = sim.batches.find(account, id);
  if (batch?.provider !== 'anthropic') throw new ApiError(404, `No message batch found with id ${id}.`);
  return batch;
}

function render(batch: Batch, { origin }: URL): object {
  const { id, status, total, succeeded, errored } = batch;
  const ended = hasEnded(batch);
  const unrun = total - succeeded - errored;
  return {
    id,
    type: 'message_batch',
    processing_status: ended ? 'ended' : status === 'cancelling' ? 'canceling' : 'in_progress',
    request_counts: {
      processing: ended ? 0 : total,
      succeeded: ended ? succeeded : 0,
      errored: ended ? errored : 0,
      canceled: status === 'cancelled' ? unrun : 0,
      expired: status === 'expired' ? unrun : 0,
    },
    ended_at: ended ? timestamp(batch.reachedAt[status]) : null,
    created_at: timestamp(batch.createdAt),
    expires_at: timestamp(batch.createdAt + batchLifetimeMs),
    archived_at: null,
    cancel_initiated_at: timestamp(batch.reachedAt.cancelling),
    results_url: ended ? `${origin}/anthropic/v1/messages/batches/${id}/results` : null,
  };
}

/** With microseconds and an offset, as Anthropic writes times. */
function timestamp(milliseconds: number | undefined): string | null {
  return milliseconds === undefined ? null : new Date(milliseconds).toISOString().replace('Z', '000+00:00');
}
