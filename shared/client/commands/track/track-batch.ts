import path from 'node:path';
import { ConnectionError } from '../../http/errors.ts';
import { errorIn } from '../../http/read-refusal.ts';
import { hasEnded } from '../../resources/batches.ts';
import type { Twolane } from '../../twolane.ts';
import type { Batch, ResultsFormat } from '../../types/batch.ts';
import { withFlags } from '../terminal/flag-hints.ts';
import { writeWhole, type Formats } from './destination.ts';
import { retryableCodes, type Tracked } from './tracked.ts';

export const tableFormats: Formats = ['csv', 'tsv', 'xlsx', 'jsonl'];
export const requestFormats: Formats = ['jsonl'];

/** The error file may have half a million lines, and only the first few are shown. */
const errorsRead = 20;

export function trackBatch(client: Twolane, batch: Batch): Tracked {
  const { id } = batch;
  const hasResults = () => batch.in_progress_at !== null;
  const formats = batch.profile ? tableFormats : requestFormats;

  async function* bytesOf(download: Promise<Response>): AsyncGenerator<Uint8Array> {
    const { body } = await download;
    try {
      yield* (body ?? []) as AsyncIterable<Uint8Array>;
    } catch (error) {
      throw new ConnectionError(client.url, error);
    }
  }

  const results = (extension: string) =>
    bytesOf(
      client.batches.results(
        id,
        extension === 'tsv' ? { format: 'csv', delimiter: 'tab' } : ({ format: extension } as ResultsFormat),
      ),
    );

  return {
    summary: () => ({
      id,
      status: batch.status,
      ended: hasEnded(batch),
      ...batch.request_counts,
      reused: batch.table?.reused_rows ?? 0,
      cost: { usd: batch.cost.usd, sync_usd: batch.cost.sync_usd },
      seconds_left: batch.estimated_seconds_left,
      held: batch.held,
    }),
    detail: () => ({ batch }),
    async problems() {
      const lines = (batch.errors?.data ?? []).map(({ line, message }) =>
        line ? `Line ${line}: ${withFlags(message)}` : withFlags(message),
      );
      if (!batch.error_file_id) return lines;
      for await (const line of linesOf(bytesOf(client.files.download(batch.error_file_id)))) {
        const entry = JSON.parse(line) as { custom_id: unknown; response?: { body: unknown } | null };
        const error = errorIn(entry) ?? errorIn(entry.response?.body);
        if (lines.push(`${String(entry.custom_id)}: ${withFlags(error?.message ?? 'no answer')}`) >= errorsRead) break;
      }
      return lines;
    },
    async follow(onChange) {
      await client.batches.wait(id, {
        onProgress(latest) {
          batch = latest;
          onChange();
        },
      });
    },
    cancel: async () => void (batch = await client.batches.cancel(id)),
    wasRefused: () => !batch.in_progress_at && !!batch.errors?.data.every(({ code }) => !retryableCodes.includes(code)),
    formats,
    hasResults,
    save: ({ path: target, format }) =>
      writeWhole(
        format ? target : path.join(target, `${path.basename(id)}.${formats[0]}`),
        results(format ?? formats[0]),
      ),
    text: () => decode(results(formats[0])),
    lines: () => (hasResults() ? linesOf(results('jsonl')) : []),
  };
}

/** Drops the byte-order mark, which is for spreadsheets and would trip a program that reads a pipe. */
async function* decode(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  for await (const chunk of bytes) yield decoder.decode(chunk, { stream: true });
}

async function* linesOf(bytes: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let rest = '';
  for await (const text of decode(bytes)) {
    const [first, ...others] = text.split('\n');
    const lines = [rest + first, ...others];
    rest = lines.pop() ?? '';
    yield* lines;
  }
  if (rest) yield rest;
}
