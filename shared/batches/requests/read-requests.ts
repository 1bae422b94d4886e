import { readContent } from '../../files/files.ts';
import { readJsonl, type TextLine } from '../../files/read-jsonl.ts';
import { prepareRaw } from '../../intake/prepare/prepare-job.ts';
import type { PrepareServices } from '../../intake/prepare/services.ts';
import type { Work } from '../../jobs/draft.ts';
import { orRefusal, Refusal } from '../../platform/errors.ts';
import type { CallerHeaders } from '../../providers/caller-headers.ts';
import { maxLines, type BatchRow } from '../batch.ts';
import { bodyOf, checkLayout, openLine } from './parse-line.ts';
import { unansweredLines } from './read-results.ts';

export interface RequestLine {
  number: number;
  /** Undefined where the line is too broken to have one. */
  customId: string | undefined;
  work: Work | Refusal;
}

const params = { body: 'body', model: 'body.model' };

/** The batch's lines after the first `after` of the file, a chunk of it at a time. Lines passed over are not parsed. */
export async function* readRequests(
  services: PrepareServices,
  batch: BatchRow,
  after = 0,
): AsyncGenerator<RequestLine[]> {
  const wanted = batch.retry_of ? await unansweredLines(services.db, batch.retry_of) : undefined;
  if (wanted?.size === 0) throw new Refusal(410, 'results_deleted', 'The batch to retry has been deleted.');
  let isFirst = true;
  for await (const lines of readJsonl(await readContent(services.blobs, batch.input_file_id))) {
    const requests: RequestLine[] = [];
    for (const line of lines) {
      if (isFirst && typeof line.text === 'string') checkLayout(line.text);
      isFirst = false;
      if (line.number > after && (wanted?.has(line.number) ?? true))
        requests.push(await prepare(services, batch, line));
    }
    yield requests;
  }
}

/**
 * Counting takes a small part of the time that checking does, so a file that may be too long is counted first. One whose
 * first lines are too long for that is held to the limit as it is checked.
 */
export async function checkLineCount({ blobs }: Pick<PrepareServices, 'blobs'>, batch: BatchRow): Promise<void> {
  let count = 0;
  // Any other fault is met again by the check, and reported after those of the lines above it.
  await orRefusal(async () => {
    const content = await readContent(blobs, batch.input_file_id);
    for await (const lines of readJsonl(content)) {
      if (count === 0 && typeof lines[0]?.text === 'string') checkLayout(lines[0].text);
      const shortest = Math.min(...lines.slice(0, 100).map(({ text }) => (typeof text === 'string' ? text.length : 0)));
      if (count === 0 && shortest * maxLines > 2 * (content.bytes ?? Infinity)) break;
      if ((count += lines.length) > maxLines) break;
    }
  });
  checkLimit(count);
}

export function checkLimit(lines: number): void {
  if (lines <= maxLines) return;
  const limit = maxLines.toLocaleString('en-US');
  throw new Refusal(413, 'too_many_lines', `The file has more than the limit of ${limit} requests. Split it.`);
}

async function prepare(services: PrepareServices, batch: BatchRow, { number, text }: TextLine): Promise<RequestLine> {
  if (text instanceof Refusal) return { number, customId: undefined, work: text };
  let customId: string | undefined;
  const work = await orRefusal(() => {
    const envelope = openLine(text);
    customId = envelope.customId;
    const headers = (batch.options ?? {}) as CallerHeaders;
    const body = bodyOf(envelope, batch.endpoint);
    return prepareRaw(services, batch.owner_id, batch.endpoint, body, params, headers, batch.fallback_models);
  });
  return { number, customId, work };
}
