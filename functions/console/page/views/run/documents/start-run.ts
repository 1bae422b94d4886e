import { createLimit } from '../../../../../../shared/client/concurrency/limit.ts';
import { runMetadata } from '../../../../../../shared/client/runs/parts.ts';
import { ApiError, call, refusalOf } from '../../../api/client.ts';
import type { Job } from '../../../api/types.ts';
import { keepRefused, type Refused } from '../progress/refused.ts';
import { besideName, requestFor, type Asking, type Checked } from './use-checks.ts';

export const newRunId = (): string =>
  `run_${[...crypto.getRandomValues(new Uint8Array(8))].map((byte) => byte.toString(16).padStart(2, '0')).join('')}`;

const askToStay = (event: Event): void => event.preventDefault();

/** It may well have been accepted, or would be in a moment. */
export const mayPass = (error: unknown): boolean =>
  !(error instanceof ApiError) || error.status === 0 || error.status >= 500;

/**
 * Creates a job for each document that can run, and gives the path of the page to go to. With the same `id` it
 * carries on the same run, so a lost connection costs a second click and buys nothing twice.
 */
export async function startRun(
  documents: Checked[],
  asking: Asking,
  id: string,
  onProgress: (sent: number) => void,
): Promise<string> {
  const limited = createLimit(4);
  let [sent, lost]: [number, unknown] = [0, undefined];

  async function send(document: Checked, index: number): Promise<Job | Error | undefined> {
    if (document.error || lost) return document.error;
    const metadata = documents.length > 1 ? runMetadata(id, document.source, index, documents.length) : undefined;
    const body = { ...requestFor(asking, document), metadata };
    return call<Job>('POST', '/v1/jobs?wait=0', { body, headers: { 'idempotency-key': `${id}:${index}` } }).catch(
      (thrown: unknown) => (mayPass(thrown) ? void (lost = thrown) : besideName(thrown, asking)),
    );
  }

  onProgress(0);
  addEventListener('beforeunload', askToStay);
  const outcomes = await Promise.all(
    documents.map((document, index) => limited(() => send(document, index)).finally(() => onProgress(++sent))),
  );
  removeEventListener('beforeunload', askToStay);

  const job = outcomes.find((outcome): outcome is Job => !!outcome && !(outcome instanceof Error));
  if (lost instanceof Error) {
    throw new Error(`${lost.message} Run again to send the rest: what has started goes on, and is not bought twice.`);
  }
  if (!job) throw outcomes.find((_, index) => !documents[index]?.error) as Error;
  if (documents.length === 1) return `/jobs/${job.id}`;
  const refused = documents.flatMap(({ source }, index): Refused[] => {
    const error = outcomes[index];
    return error instanceof Error
      ? [{ source, code: refusalOf(error)?.code ?? 'refused', message: error.message }]
      : [];
  });
  keepRefused(id, refused);
  return `/run/${id}`;
}
