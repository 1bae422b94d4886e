import { z } from 'zod';
import { tryParse } from '../../../../shared/platform/json-text.ts';
import { readLines } from '../../../../shared/platform/lines.ts';
import { jsonObject } from '../openai/request-rules.ts';
import { faultOf, type Batch, type IndexedLine } from '../state/batch.ts';
import { keepRequest } from '../state/call-log.ts';
import { readChunks } from '../state/scan-file.ts';
import type { Simulation } from '../state/simulation.ts';

const inputLine = z.strictObject({ custom_id: z.string().min(1), body: jsonObject });
const maxRequests = 100_000;

/** Indexes the input, and notes on the batch whatever will make it fail. Mistral names no line. */
export async function indexFile(sim: Simulation, batch: Batch, path: string): Promise<IndexedLine[]> {
  const lines = new Map<string, IndexedLine>();
  const fail = (message: string) => batch.fileFaults.push({ code: 'invalid', message, param: null, line: null });
  let offset = 0;
  for await (const bytes of readLines(readChunks(path))) {
    const body = bytes.toString();
    keepRequest(sim.calls, { provider: 'mistral', operation: 'line', path: batch.id, headers: {}, body });
    const customId = inputLine.safeParse(tryParse(body)).data?.custom_id;
    if (customId === undefined) fail('Invalid request: each line must be an object with a custom_id and a body.');
    else if (lines.has(customId)) fail('Duplicate custom_id.');
    else lines.set(customId, { customId, offset, length: bytes.length });
    offset += bytes.length + 1;
  }
  if (lines.size > maxRequests) fail(`Invalid file: more than ${maxRequests} requests.`);
  const injected = faultOf(batch, 'reject_line') ?? faultOf(batch, 'fail');
  if (injected) fail(injected.message ?? 'The batch could not be processed.');
  return [...lines.values()];
}
