import type { Download } from '../../files/deliver.ts';
import { readContent } from '../../files/files.ts';
import { readJsonl } from '../../files/read-jsonl.ts';
import type { JobError } from '../../jobs/job.ts';
import type { Stores } from '../../platform/blobs.ts';
import { Refusal } from '../../platform/errors.ts';
import { onOneLine, tryParse } from '../../platform/json-text.ts';
import { toAnthropicError } from '../../providers/shapes/anthropic-error.ts';
import { textAt } from '../../providers/tolerant.ts';
import type { BatchRow } from '../batch.ts';
import { cancelledLine, expiredLine, readResults, type LineResult } from '../requests/read-results.ts';
import { findMessageBatch } from './message-batch.ts';

export async function messageResults(services: Stores, ownerId: string, id: string): Promise<Download> {
  const batch = await findMessageBatch(services.db, ownerId, id);
  if (batch.erased_at) throw new Refusal(410, 'results_deleted', "The batch's results have been deleted.");
  if (!batch.finished_at) throw new Refusal(400, 'no_results', 'The batch has not ended. Ask again once it has.');
  const content = batch.in_progress_at ? readResults(services.db, id, 'all', lineOf) : unstarted(services, batch);
  return { filename: `${id}_results.jsonl`, contentType: 'application/jsonl', content };
}

const lineOf = (line: LineResult): string =>
  `{"custom_id":${JSON.stringify(line.customId)},"result":${resultOf(line)}}\n`;

function resultOf({ response, error }: Pick<LineResult, 'response' | 'error'>): string {
  if (response && !error) return `{"type":"succeeded","message":${onOneLine(response.body)}}`;
  if (error?.code === cancelledLine.code) return '{"type":"canceled"}';
  if (error?.code === expiredLine.code) return '{"type":"expired"}';
  const isTheirs = response && textAt(tryParse(response.body), 'error', 'message') !== undefined;
  const body = isTheirs ? onOneLine(response.body) : JSON.stringify({ error });
  return `{"type":"errored","error":${toAnthropicError(response?.statusCode ?? statusOf(error), body)}}`;
}

/** Anthropic's callers send an errored request again, unless it is said to be invalid. */
function statusOf(error: JobError | undefined): number {
  if (error?.code === 'insufficient_credits') return 402;
  if (error?.code === 'queue_limit_exceeded') return 429;
  return /^(invalid|missing|unknown|unsupported)_|_not_found$/.test(error?.code ?? '') ? 400 : 500;
}

/** A batch that ended before its validation did has no lines of its own, so its file says which requests it had. */
async function* unstarted({ blobs }: Stores, batch: BatchRow): AsyncGenerator<Buffer> {
  const [fault] = batch.cancelling_at ? [] : (batch.errors ?? []);
  const where = fault?.line ? `Nothing ran, because of request number ${fault.line}: ` : '';
  const result = resultOf({ error: fault ? { code: fault.code, message: where + fault.message } : cancelledLine });
  for await (const lines of readJsonl(await readContent(blobs, batch.input_file_id))) {
    const ids = lines.flatMap(({ text }) => (typeof text === 'string' && textAt(tryParse(text), 'custom_id')) || []);
    yield Buffer.from(ids.map((id) => `{"custom_id":${JSON.stringify(id)},"result":${result}}\n`).join(''));
  }
}
