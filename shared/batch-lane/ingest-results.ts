import { compressed } from '../platform/compressed-blobs.ts';
import { splitLines } from '../platform/lines.ts';
import { ProviderError, resultFiles, type Provider } from '../providers/contract.ts';
import { unreadableReply } from '../providers/failures.ts';
import { refusalIn } from '../settlement/adjust-holds.ts';
import type { Result } from '../settlement/next-move.ts';
import { settleAttempts, type SettleServices } from '../settlement/settle-attempts.ts';
import { closeEnded, unfinishedThen, type ResultsRead } from './close-window.ts';
import { fitAnswers } from './fit-answers.ts';
import { apiOf } from './window-api.ts';
import type { Lease } from './window-lease.ts';
import { auditBlob, parseCustomId, type BatchLaneServices } from './window.ts';

/** The process's other work waits while a chunk is settled. At 1,000 lines, sync jobs took three times as long. */
const chunkLines = 500;
const chunkBytes = 4e6;
/** Short of the function's timeout. A download that is cut off starts again, and what has landed stays. */
export const downloadSeconds = 25 * 60;
/**
 * How often results with fewer answers than the provider counts are asked for again before their jobs are bought anew.
 * A file that is not there at all may only be late, and gets about an hour.
 */
const rereads = { shortFile: 2, noFile: 16 };

/** Streams the results into the ledger and into their audit files, then accounts for every line that was sent. */
export async function ingestResults(services: BatchLaneServices, lease: Lease): Promise<number> {
  const { window } = lease;
  const provider = services.providers.get(window.provider);
  const api = await apiOf(services, window);
  const batch = await api.poll(window.provider_batch_id ?? '', lease.within(60));

  const found: ResultsRead = { answers: 0, nameless: 0 };
  for (const name of resultFiles) {
    const file = batch.files[name];
    if (!file) continue;
    const content = await api.download(file, lease.within(downloadSeconds));
    const passing = settleInPassing(services, lease, provider, content, found);
    await compressed(services.blobs).write(auditBlob(window.id, name), passing);
  }
  const mayBeLate = !batch.files.output && !batch.filesAreFinal;
  if (found.answers < (batch.succeeded ?? 0) && window.failures < rereads[mayBeLate ? 'noFile' : 'shortFile']) {
    const message = `The results hold ${found.answers} answers, but the provider counts ${batch.succeeded}.`;
    throw new ProviderError({ fault: 'transient', code: 'results_incomplete', message });
  }
  return closeEnded(services, lease, batch, found);
}

/** Passes the content on as it is, and settles its lines meanwhile: one chunk is written while the next is read. */
async function* settleInPassing(
  services: SettleServices,
  { window }: Lease,
  provider: Provider,
  content: AsyncIterable<Uint8Array>,
  found: ResultsRead,
): AsyncGenerator<Uint8Array> {
  const splitter = splitLines();
  const then = unfinishedThen(window);
  let [pending, pendingBytes]: [Result[], number] = [[], 0];
  let writing: Promise<unknown> = Promise.resolve();

  function read(line: Buffer): void {
    const text = line.toString().trim();
    if (!text) return;
    const { customId, outcome } = provider.readLine(window.endpoint, text);
    const named = parseCustomId(customId);
    if (outcome?.status === 'failed') outcome.failure = provider.blame(outcome.failure, window.model, 'batch');
    if (outcome?.status === 'failed' ? outcome.failure.unclear : outcome?.status !== 'unrun') found.answers++;
    if (!named) return void found.nameless++;
    // A response that is stopped while it runs ends as a failure that may have been billed.
    const isUnfinished = outcome?.status === 'unrun' || (outcome?.status === 'failed' && outcome.failure.unclear);
    if (outcome) found.refusal ??= refusalIn(outcome);
    pending.push({
      ...named,
      outcome: outcome ?? { status: 'failed', failure: unreadableReply },
      then: then === 'cancel' || isUnfinished ? then : undefined,
    });
    pendingBytes += line.length;
  }

  async function flush(): Promise<void> {
    const results = pending;
    [pending, pendingBytes] = [[], 0];
    await writing;
    if (results.length === 0) return;
    await fitAnswers(services.db, results);
    writing = services.db.transaction((tx) => settleAttempts(services, tx, results, window.id));
    writing.catch(() => undefined);
  }

  try {
    for await (const chunk of content) {
      splitter.push(chunk).forEach(read);
      if (pending.length >= chunkLines || pendingBytes >= chunkBytes) await flush();
      yield chunk;
    }
    splitter.end().forEach(read);
    await flush();
  } finally {
    await writing;
  }
}
