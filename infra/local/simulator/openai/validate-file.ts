import { z } from 'zod';
import { readLines } from '../../../../shared/platform/lines.ts';
import { charactersPerToken } from '../answers/prompt.ts';
import { ApiError } from '../faults/api-error.ts';
import { parseJson } from '../http/check-shape.ts';
import { faultOf, type Batch, type FileFault, type IndexedLine } from '../state/batch.ts';
import { keepRequest } from '../state/call-log.ts';
import { readChunks } from '../state/scan-file.ts';
import type { Simulation } from '../state/simulation.ts';
import { embeddingInputs } from './embeddings.ts';
import { checkParams, invalid } from './errors.ts';
import type { Host } from './hosts.ts';
import { requireModel } from './request-rules.ts';
import { queueHasRoom, queueIsFull } from './token-queue.ts';

// Only the envelope is checked here. A fault in the rest of a body fails that line alone, when it runs.
const inputLine = z.strictObject({
  custom_id: z.string().min(1).max(512),
  method: z.literal('POST'),
  url: z.string(),
  body: z.looseObject({ model: z.string() }),
});
type InputLine = z.infer<typeof inputLine>;

const maxReportedFaults = 100;
const modelKinds: Record<string, 'embedding' | 'image'> = {
  '/v1/embeddings': 'embedding',
  '/v1/images/generations': 'image',
};

/** Indexes the input, and notes on the batch its model, its tokens and whatever will make it fail. */
export async function validateFile(sim: Simulation, batch: Batch, path: string, host: Host): Promise<IndexedLine[]> {
  const lines: IndexedLine[] = [];
  const customIds = new Set<string>();
  let rejection = faultOf(batch, 'reject_line');
  let modelName: string | undefined;
  let inputs = 0;
  let number = 0;
  let nextOffset = 0;

  for await (const bytes of readLines(readChunks(path))) {
    number++;
    const offset = nextOffset;
    nextOffset += bytes.length + 1;
    const raw = bytes.toString();
    keepRequest(sim.calls, { provider: 'openai', operation: 'line', path: batch.id, headers: {}, body: raw });
    try {
      const line = parseLine(bytes);
      lines.push({ customId: line.custom_id, offset, length: bytes.length });
      modelName ??= line.body.model;
      // Azure tells responses from chat by the file, whichever the create named.
      if (host.name === 'azure' && number === 1 && line.url === '/v1/responses') batch.endpoint = line.url;
      checkLine(line, batch.endpoint, modelName, customIds);
      batch.model = requireModel(host.modelOf(modelName, 'batch'), modelKinds[batch.endpoint] ?? 'text').snapshot;
      if (batch.endpoint === '/v1/embeddings') inputs += embeddingInputs(line.body.input).length;
      batch.enqueuedTokens += estimateTokens(line.body);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      const { code = 'invalid_request', param = null } = error.details;
      if (batch.fileFaults.push({ code, message: error.message, param, line: number }) >= maxReportedFaults) break;
    }
    if (rejection?.match !== undefined && raw.includes(rejection.match)) {
      const { code, message, withLineNumber } = rejection;
      batch.fileFaults.push({ code, message, param: null, line: withLineNumber ? number : null });
      rejection = undefined;
    }
  }

  const fault = batch.fileFaults.length === 0 && wholeFileFault(sim, batch, lines.length, inputs);
  if (fault) batch.fileFaults.push({ ...fault, param: null, line: null });
  return lines;
}

function parseLine(bytes: Buffer): InputLine {
  let json: unknown;
  try {
    json = parseJson(bytes);
  } catch {
    throw new ApiError(400, 'This line is not parseable as valid JSON.', { code: 'invalid_json_line' });
  }
  return checkParams(inputLine, json);
}

function checkLine(line: InputLine, endpoint: string, modelName: string, customIds: Set<string>): void {
  if (customIds.has(line.custom_id)) {
    throw invalid(
      'custom_id',
      'The custom_id for this request is a duplicate of another request.',
      'duplicate_custom_id',
    );
  }
  customIds.add(line.custom_id);
  if (line.url !== endpoint) {
    throw invalid('url', `The URL for this request does not match the batch's endpoint, ${endpoint}.`, 'invalid_url');
  }
  if (line.body.model !== modelName) {
    throw invalid('body.model', 'Each batch must contain requests for a single model.', 'mismatched_model');
  }
}

/** From the body's strings, since opening every document would make a creation as slow as the batch. */
function estimateTokens(value: unknown): number {
  // A document's bytes are mostly fonts and pictures, not text.
  if (typeof value === 'string') return Math.ceil(value.length / (value.startsWith('data:') ? 40 : charactersPerToken));
  if (typeof value !== 'object' || value === null) return 0;
  return Object.values(value).reduce<number>((sum, member) => sum + estimateTokens(member), 0);
}

function wholeFileFault(
  sim: Simulation,
  batch: Batch,
  requests: number,
  inputs: number,
): Pick<FileFault, 'code' | 'message'> | undefined {
  const { limits } = sim.settings;
  if (requests > limits.openaiBatchRequests) {
    const message = `The batch input file has more than the maximum of ${limits.openaiBatchRequests} requests.`;
    return { code: 'maximum_requests_exceeded', message };
  }
  if (inputs > limits.embeddingInputs) {
    const message = `The batch has more than the maximum of ${limits.embeddingInputs} embedding inputs.`;
    return { code: 'maximum_embedding_inputs_exceeded', message };
  }

  const injected = faultOf(batch, 'fail');
  if (injected) {
    const usual =
      injected.code === 'token_limit_exceeded' ? queueIsFull(sim, batch.model) : 'The batch could not be processed.';
    return { code: injected.code, message: injected.message ?? usual };
  }
  if (!queueHasRoom(sim, batch.account, batch.model, batch.enqueuedTokens))
    return { code: 'token_limit_exceeded', message: queueIsFull(sim, batch.model) };
}
