import { linkSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { startBatch } from '../batches/run-batch.ts';
import { listedBatches, moveTo, newBatch, storeBatch } from '../batches/store-batch.ts';
import { ApiError } from '../faults/api-error.ts';
import { parseJson } from '../http/check-shape.ts';
import type { ApiRequest, Reply, Route } from '../http/dialect.ts';
import { resultFileId } from '../openai/batch-format.ts';
import { unixSeconds } from '../openai/request-rules.ts';
import { newId } from '../random/ids.ts';
import { hasEnded, type Batch, type BatchStatus } from '../state/batch.ts';
import { mistralBatchFormat } from './batch-format.ts';
import { endpointNames } from './endpoints.ts';
import { checkParams, requireModel } from './errors.ts';
import { indexFile } from './index-file.ts';

// Inline requests, several files and other timeouts are not simulated.
const createParams = z.strictObject({
  input_files: z.tuple([z.string()]),
  endpoint: z.enum(endpointNames),
  model: z.string(),
  metadata: z.record(z.string().max(32), z.string().min(1).max(512)).nullish(),
  timeout_hours: z.literal(24).optional(),
});

/** Any other parameter is a pair of metadata. */
const listQuery = z.looseObject({
  page: z.coerce.number().int().min(0).default(0),
  page_size: z.coerce.number().int().positive().default(100),
  created_after: z.coerce.date().default(new Date(0)),
  created_by_me: z.stringbool().optional(),
  order_by: z.literal('-created').optional(),
});

const [jobs, oneJob] = [/^\/v1\/batch\/jobs$/, /^\/v1\/batch\/jobs\/([^/]+)$/];

export const batchRoutes: Route[] = [
  { method: 'POST', pattern: jobs, operation: 'create', handle: create },
  { method: 'GET', pattern: jobs, operation: 'list', handle: list },
  { method: 'GET', pattern: oneJob, operation: 'poll', handle: (request) => ({ json: render(ownJob(request)) }) },
  { method: 'POST', pattern: /^\/v1\/batch\/jobs\/([^/]+)\/cancel$/, operation: 'cancel', handle: cancel },
  { method: 'DELETE', pattern: oneJob, operation: 'delete', handle: remove },
];

async function create({ sim, account, bytes }: ApiRequest): Promise<Reply> {
  const { input_files: fileIds, endpoint, model, metadata = null } = checkParams(createParams, parseJson(bytes));
  requireModel(model, endpoint === '/v1/embeddings' ? 'embedding' : 'text');
  const file = sim.files.find(account, fileIds[0]);
  if (file?.purpose !== 'batch') throw new ApiError(404, 'No file matches the given query.');

  const id = newId('');
  const input = join(sim.spoolDir, id);
  linkSync(sim.files.path(file.id, 'content'), input);
  const origin = { id, account, endpoint, model, metadata, inputFileId: file.id };
  const batch = newBatch(sim, { ...origin, provider: 'mistral' }, input);
  // Nothing promises that a job which is cut short lists the rest.
  batch.faults.push({ type: 'omit_unrun' });
  storeBatch(sim, batch, input, await indexFile(sim, batch, input));
  const json = render(batch);
  startBatch(sim, batch, mistralBatchFormat);
  return { json };
}

function list({ sim, account, url }: ApiRequest): Reply {
  const query = checkParams(listQuery, Object.fromEntries(url.searchParams));
  const pairs = Object.entries(query).filter(([name]) => !(name in listQuery.shape));
  const found = listedBatches(sim, 'mistral', account)
    .filter(({ deleted, createdAt }) => !deleted && createdAt >= query.created_after.getTime())
    .filter(({ metadata }) => pairs.every(([name, value]) => metadata?.[name] === value));
  const data = found.slice(query.page * query.page_size).slice(0, query.page_size);
  return { json: { object: 'list', data: data.map(render), total: found.length } };
}

function cancel(request: ApiRequest): Reply {
  const batch = ownJob(request);
  if (!hasEnded(batch) && batch.status !== 'cancelling') moveTo(request.sim, batch, 'cancelling');
  return { json: render(batch) };
}

function remove(request: ApiRequest): Reply {
  const batch = ownJob(request);
  if (!hasEnded(batch)) throw new ApiError(400, 'A batch job that has not ended cannot be deleted.');
  request.sim.batches.save({ ...batch, deleted: true });
  return { json: { id: batch.id, object: 'batch', deleted: true } };
}

function ownJob({ sim, account, id }: ApiRequest): Batch {
  const batch = sim.batches.find(account, id);
  if (batch?.provider !== 'mistral') throw new ApiError(404, 'No batch job matches the given query.');
  return batch;
}

const statuses: Record<BatchStatus, string> = {
  validating: 'QUEUED',
  in_progress: 'RUNNING',
  finalizing: 'RUNNING',
  cancelling: 'CANCELLATION_REQUESTED',
  completed: 'SUCCESS',
  failed: 'FAILED',
  expired: 'TIMEOUT_EXCEEDED',
  cancelled: 'CANCELLED',
};

function render(batch: Batch): object {
  const { status, reachedAt, succeeded, errored } = batch;
  const ended = hasEnded(batch);
  const seconds = (time: number | undefined) => (time === undefined ? null : unixSeconds(time));
  const faults = Map.groupBy(status === 'failed' ? batch.fileFaults : [], ({ message }) => message);
  return {
    id: batch.id,
    object: 'batch',
    input_files: [batch.inputFileId],
    metadata: batch.metadata,
    endpoint: batch.endpoint,
    model: batch.model,
    agent_id: null,
    output_file: ended ? resultFileId(batch, 'output') : null,
    error_file: ended ? resultFileId(batch, 'errors') : null,
    errors: [...faults].map(([message, all]) => ({ message, count: all.length })),
    outputs: null,
    status: statuses[status],
    created_at: seconds(batch.createdAt),
    total_requests: reachedAt.in_progress ? batch.total : 0,
    completed_requests: succeeded + errored,
    succeeded_requests: succeeded,
    failed_requests: errored,
    started_at: seconds(reachedAt.in_progress),
    completed_at: ended ? seconds(reachedAt[status]) : null,
  };
}
