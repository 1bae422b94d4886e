import { z } from 'zod';
import { readLines } from '../../../../shared/platform/lines.ts';
import { charactersPerToken } from '../answers/prompt.ts';
import { ApiError } from '../faults/api-error.ts';
import { parseJson } from '../http/check-shape.ts';
import { faultOf, hasEnded, type Batch, type IndexedLine } from '../state/batch.ts';
import { keepRequest } from '../state/call-log.ts';
import { readChunks } from '../state/scan-file.ts';
import type { Simulation } from '../state/simulation.ts';
import { checkParams } from './errors.ts';

// Only the envelope is checked here. A fault in the rest fails that line alone, when it runs.
const inputLine = z.strictObject({ key: z.string().min(1), request: z.looseObject({}) });

const maxLiveBatches = 100;

/** Indexes the input. It refuses a batch for which the queue has no room, and notes on one what will make it fail. */
export async function readInput(sim: Simulation, batch: Batch, path: string): Promise<IndexedLine[]> {
  const lines: IndexedLine[] = [];
  let offset = 0;
  for await (const bytes of readLines(readChunks(path))) {
    const body = bytes.toString();
    keepRequest(sim.calls, { provider: 'gemini', operation: 'line', path: batch.id, headers: {}, body });
    lines.push({ customId: checkParams(inputLine, parseJson(bytes)).key, offset, length: bytes.length });
    offset += bytes.length + 1;
    // A document's bytes are mostly fonts and pictures, not text.
    batch.enqueuedTokens += Math.ceil(bytes.length / (body.includes('"inlineData"') ? 40 : charactersPerToken));
  }

  const live = sim.batches
    .all()
    .filter((other) => other.provider === 'gemini' && other.account === batch.account && !hasEnded(other));
  const enqueued = [batch, ...live].reduce(
    (sum, each) => sum + (each.model === batch.model ? each.enqueuedTokens : 0),
    0,
  );
  const fault = faultOf(batch, 'fail') ?? faultOf(batch, 'reject_line');
  const isFull = live.length >= maxLiveBatches || enqueued > (sim.settings.enqueuedTokenLimit ?? Infinity);
  if (isFull || fault?.code === 'token_limit_exceeded')
    throw new ApiError(429, 'You exceeded your current quota, please check your plan and billing details.');
  // Gemini names no line.
  if (fault)
    batch.fileFaults.push({ code: fault.code, message: fault.message ?? 'Internal error.', param: null, line: null });
  return lines;
}
