import { linkSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { startBatch } from '../batches/run-batch.ts';
import { listedBatches, moveTo, newBatch, storeBatch } from '../batches/store-batch.ts';
import { ApiError } from '../faults/api-error.ts';
import { parseJson } from '../http/check-shape.ts';
import type { ApiRequest, Reply, Route } from '../http/dialect.ts';
import { newId } from '../random/ids.ts';
import { hasEnded, type Batch, type BatchStatus } from '../state/batch.ts';
import { geminiBatchFormat } from './batch-format.ts';
import { checkParams, invalid, rpcStatus } from './errors.ts';
import { ownFile } from './file-routes.ts';
import { requireModel } from './model-rules.ts';
import { pageOf } from './paging.ts';
import { readInput } from './read-input.ts';

// Of the two kinds of input, only a file is simulated. The SDK spells its field in two ways.
const fileName = z.string().startsWith('files/');
const createParams = z.strictObject({
  batch: z.strictObject({
    displayName: z.string().min(1).max(128),
    inputConfig: z.union([z.strictObject({ fileName }), z.strictObject({ file_name: fileName })]),
  }),
});

const oneBatch = /^\/v1beta\/batches\/([^/:]+)$/;

export const batchRoutes: Route[] = [
  ...['batchGenerateContent', 'asyncBatchEmbedContent'].map((method): Route => ({
    method: 'POST',
    pattern: new RegExp(`^/v1beta/models/([^/:]+):${method}$`),
    operation: 'create',
    handle: (request) => create(method, request),
  })),
  { method: 'GET', pattern: /^\/v1beta\/batches$/, operation: 'list', handle: list },
  { method: 'GET', pattern: oneBatch, operation: 'poll', handle: (request) => ({ json: render(ownBatch(request)) }) },
  { method: 'POST', pattern: /^\/v1beta\/batches\/([^/:]+):cancel$/, operation: 'cancel', handle: cancel },
  { method: 'DELETE', pattern: oneBatch, operation: 'delete', handle: remove },
];

async function create(endpoint: string, { sim, account, bytes, id: name }: ApiRequest): Promise<Reply> {
  const { displayName, inputConfig } = checkParams(createParams, parseJson(bytes)).batch;
  const model = requireModel(name, endpoint).name;
  const file = ownFile({ sim, account, id: Object.values(inputConfig).join().slice('files/'.length) });
  const content = sim.files.path(file.id, 'content');
  const id = newId('b000');
  const origin = { id, account, endpoint, model, inputFileId: file.id, metadata: { displayName } };
  const batch = newBatch(sim, { ...origin, provider: 'gemini', lifetimeMs: 48 * 3600 * 1000 }, content);
  const lines = await readInput(sim, batch, content);

  // A link of its own lets the batch outlive the deletion of its input file.
  const input = join(sim.spoolDir, id);
  linkSync(content, input);
  storeBatch(sim, batch, input, lines);
  const json = render(batch);
  startBatch(sim, batch, geminiBatchFormat);
  return { json };
}

function list({ sim, account, url }: ApiRequest): Reply {
  const batches = listedBatches(sim, 'gemini', account).filter((batch) => !batch.deleted);
  return { json: pageOf('operations', batches.map(render), url) };
}

function cancel(request: ApiRequest): Reply {
  const batch = ownBatch(request);
  if (hasEnded(batch)) throw invalid('The batch has already ended.');
  if (batch.status !== 'cancelling') moveTo(request.sim, batch, 'cancelling');
  return { json: {} };
}

/** It does not stop a batch that is running. */
function remove(request: ApiRequest): Reply {
  const batch = ownBatch(request);
  batch.deleted = true;
  request.sim.batches.save(batch);
  if (hasEnded(batch)) rmSync(request.sim.batches.path(batch.id, 'output'), { force: true });
  return { json: {} };
}

function ownBatch({ sim, account, id }: ApiRequest): Batch {
  const batch = sim.batches.find(account, id);
  if (batch?.provider !== 'gemini') throw new ApiError(404, 'Requested entity was not found.');
  return batch;
}

const states: Record<BatchStatus, string> = {
  validating: 'PENDING',
  in_progress: 'RUNNING',
  finalizing: 'RUNNING',
  cancelling: 'RUNNING',
  completed: 'SUCCEEDED',
  failed: 'FAILED',
  cancelled: 'CANCELLED',
  expired: 'EXPIRED',
};

/** Google promises no results of a batch that was cancelled, and says that one which expired has none. */
function render(batch: Batch): object {
  const { id, status, total, succeeded, errored } = batch;
  const kind = batch.endpoint === 'asyncBatchEmbedContent' ? 'Embed' : 'Generate';
  const type = `type.googleapis.com/google.ai.generativelanguage.v1main.${kind}ContentBatch`;
  const [name, ended] = [`batches/${id}`, hasEnded(batch)];
  const output = status === 'completed' ? { responsesFile: `files/batch-${id}` } : undefined;
  const count = (lines: number) => (lines > 0 ? String(lines) : undefined);
  const updateTime = new Date(batch.reachedAt[status] ?? batch.createdAt).toISOString();
  const metadata = {
    '@type': type,
    model: `models/${batch.model}`,
    displayName: batch.metadata?.displayName,
    output,
    createTime: new Date(batch.createdAt).toISOString(),
    endTime: ended ? updateTime : undefined,
    updateTime,
    batchStats: {
      requestCount: count(total),
      successfulRequestCount: count(succeeded),
      failedRequestCount: count(errored),
      pendingRequestCount: count(total - succeeded - errored),
    },
    state: `BATCH_STATE_${states[status]}`,
    name,
  };
  if (!ended) return { name, metadata };
  const ending = output ? { response: { '@type': `${type}Output`, ...output } } : { error: errorOf(batch) };
  return { name, metadata, done: true, ...ending };
}

function errorOf({ status, fileFaults: [fault] }: Batch): object {
  if (!fault) return { code: status === 'cancelled' ? 1 : 4, message: `The batch is ${status}.` };
  return rpcStatus(new ApiError(fault.code.startsWith('invalid') ? 400 : 500, fault.message));
}
