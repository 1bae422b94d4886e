import { linkSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { startBatch } from '../batches/run-batch.ts';
import { listedBatches, moveTo, newBatch, storeBatch } from '../batches/store-batch.ts';
import { ApiError } from '../faults/api-error.ts';
import { parseJson } from '../http/check-shape.ts';
import type { ApiRequest, Reply, Route } from '../http/dialect.ts';
import { pageOf } from '../http/paging.ts';
import { newId } from '../random/ids.ts';
import { batchLifetimeMs, hasEnded } from '../state/batch.ts';
import type { Batch, BatchStatus } from '../state/batch.ts';
import { openaiBatchFormat, resultFileId } from './batch-format.ts';
import { endpointNames } from './endpoints.ts';
import { checkParams, invalid } from './errors.ts';
import { fileLifetime, isPending } from './file-routes.ts';
import type { Host } from './hosts.ts';
import { metadata, unixSeconds } from './request-rules.ts';
import { validateFile } from './validate-file.ts';

const createParams = z.strictObject({
  input_file_id: z.string(),
  endpoint: z.enum(endpointNames),
  completion_window: z.literal('24h'),
  metadata: metadata.nullish(),
  output_expires_after: z.strictObject({ anchor: z.literal('created_at'), seconds: fileLifetime }).optional(),
});

const listQuery = z.strictObject({
  limit: z.coerce.number().int().min(1).max(100).default(20),
  after: z.string().optional(),
});

const refusedAtOnceOnAzure = ['token_limit_exceeded', 'invalid_deployment_type'];

export const batchRoutes = (host: Host): Route[] => [
  { method: 'POST', pattern: /^\/v1\/batches$/, operation: 'create', handle: (request) => create(host, request) },
  { method: 'GET', pattern: /^\/v1\/batches$/, operation: 'list', handle: host.name === 'groq' ? listAll : list },
  { method: 'GET', pattern: /^\/v1\/batches\/([^/]+)$/, operation: 'poll', handle: retrieve },
  { method: 'POST', pattern: /^\/v1\/batches\/([^/]+)\/cancel$/, operation: 'cancel', handle: cancel },
];

async function create(host: Host, { sim, account, bytes }: ApiRequest): Promise<Reply> {
  const params = checkParams(createParams, parseJson(bytes));
  if (host.unbatched?.includes(params.endpoint))
    throw invalid('endpoint', `The endpoint '${params.endpoint}' is not supported.`);
  const file = sim.files.find(account, params.input_file_id);
  if (!file) throw invalid('input_file_id', `Cannot find file ${params.input_file_id}.`);
  if (file.purpose !== 'batch')
    throw invalid('input_file_id', `File ${file.id} was not uploaded with purpose 'batch'.`);
  if (isPending(file)) throw invalid('input_file_id', `File ${file.id} has not been processed yet.`);

  const id = newId('batch_');
  // A link of its own lets the batch outlive the deletion of its input file.
  const input = join(sim.spoolDir, id);
  linkSync(sim.files.path(file.id, 'content'), input);
  const batch = newBatch(
    sim,
    {
      id,
      account,
      provider: 'openai',
      host: host.name,
      endpoint: params.endpoint,
      inputFileId: file.id,
      metadata: params.metadata ?? null,
      outputLifetimeSeconds: params.output_expires_after?.seconds ?? null,
    },
    input,
  );
  const lines = await validateFile(sim, batch, input, host);
  const atOnce = batch.fileFaults.find(({ code }) => refusedAtOnceOnAzure.includes(code));
  if (atOnce && host.name === 'azure') {
    rmSync(input);
    throw new ApiError(400, atOnce.message, { code: atOnce.code, ofFile: true });
  }
  storeBatch(sim, batch, input, lines);
  // Rendered before it starts: a creation always answers `validating`, however short the batch.
  const json = render(batch);
  startBatch(sim, batch, openaiBatchFormat);
  return { json };
}

function list({ sim, account, url }: ApiRequest): Reply {
  const query = checkParams(listQuery, Object.fromEntries(url.searchParams));
  return { json: { object: 'list', ...pageOf(listedBatches(sim, 'openai', account), query, render) } };
}

/** Groq's list takes no parameters, and promises no order. */
function listAll({ sim, account, url }: ApiRequest): Reply {
  checkParams(z.strictObject({}), Object.fromEntries(url.searchParams));
  return { json: { object: 'list', data: listedBatches(sim, 'openai', account).reverse().map(render) } };
}

function retrieve(request: ApiRequest): Reply {
  return { json: render(ownBatch(request)) };
}

function cancel(request: ApiRequest): Reply {
  const batch = ownBatch(request);
  if (batch.status !== 'cancelling' && batch.status !== 'cancelled') {
    if (hasEnded(batch)) throw new ApiError(409, `Cannot cancel a batch with status '${batch.status}'.`);
    moveTo(request.sim, batch, 'cancelling');
  }
  return { json: render(batch) };
}

function ownBatch({ sim, account, id }: ApiRequest): Batch {
  const batch = sim.batches.find(account, id);
  if (batch?.provider !== 'openai') throw new ApiError(404, `No batch found with id '${id}'.`);
  return batch;
}

function render(batch: Batch): object {
  const { status, usage } = batch;
  const at = (reached: BatchStatus): number | null => {
    const time = batch.reachedAt[reached];
    return time === undefined ? null : unixSeconds(time);
  };
  const validated = status !== 'validating' && batch.fileFaults.length === 0;
  const ended = hasEnded(batch);
  const onAzure = batch.host === 'azure';
  const fileId = (journal: 'output' | 'errors') =>
    (ended ? resultFileId(batch, journal) : null) ?? (onAzure ? '' : null);
  // Usage is reported only at the end.
  const tokens = (count: number): number => (ended ? count : 0);
  return {
    id: batch.id,
    object: 'batch',
    endpoint: batch.endpoint,
    model: validated ? batch.model : null,
    errors: status === 'failed' ? { object: 'list', data: batch.fileFaults } : null,
    input_file_id: batch.inputFileId,
    completion_window: '24h',
    status,
    output_file_id: fileId('output'),
    error_file_id: fileId('errors'),
    created_at: unixSeconds(batch.createdAt),
    in_progress_at: at('in_progress'),
    expires_at: unixSeconds(batch.createdAt + batchLifetimeMs),
    finalizing_at: at('finalizing'),
    completed_at: at('completed'),
    failed_at: at('failed'),
    expired_at: at('expired'),
    cancelling_at: at('cancelling'),
    cancelled_at: at('cancelled'),
    request_counts:
      onAzure && !validated
        ? null
        : {
            total: validated ? batch.total : 0,
            completed: batch.succeeded,
            failed: status === 'expired' ? batch.total - batch.succeeded : batch.errored,
          },
    usage: {
      input_tokens: tokens(usage.input_tokens),
      output_tokens: tokens(usage.output_tokens),
      total_tokens: tokens(usage.input_tokens + usage.output_tokens),
      input_tokens_details: { cached_tokens: tokens(usage.cached_input_tokens) },
      output_tokens_details: { reasoning_tokens: tokens(usage.reasoning_tokens) },
    },
    metadata: batch.metadata,
  };
}
