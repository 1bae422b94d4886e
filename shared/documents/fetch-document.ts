import { storeFile } from '../files/store-file.ts';
import type { Stores } from '../platform/blobs.ts';
import { codesOf, invalid, quote, Refusal } from '../platform/errors.ts';
import { createFairQueue } from '../platform/fair-queue.ts';
import type { Outbound } from '../platform/outbound.ts';
import type { Settings } from '../platform/settings.ts';
import { keepReading } from './documents.ts';
import { readDocument } from './read-document.ts';

export interface DownloadLimits {
  bytes: number;
  seconds: number;
  redirects: number;
}

const defaultLimits: DownloadLimits = { bytes: 50e6, seconds: 30, redirects: 5 };

export const isUrl = (text: string): boolean => /^[a-z][a-z\d+.-]*:\/\//i.test(text);

type FetchServices = Stores & { outbound: Outbound; settings: Settings };

/** Each is in memory until it is stored. */
const downloads = createFairQueue(16);

/** Stores the document at a URL as a file of the owner's, and returns its id. What cannot be read is not stored. */
export function fetchDocument(services: FetchServices, ownerId: string, url: string, param: string): Promise<string> {
  return downloads.run(ownerId, () => fetchAndStore(services, ownerId, url, param));
}

async function fetchAndStore(services: FetchServices, ownerId: string, url: string, param: string): Promise<string> {
  const bytes = await download(services.outbound, url, param);
  const reading = await readDocument(ownerId, () => bytes);
  if ('problem' in reading) throw invalid(param, reading.code, `leads to a file that ${reading.problem}.`);

  const filename = filenameOf(url);
  // A site answers for a file with a page that asks for a login, and the model would be paid to read that.
  if (reading.facts.format === 'html' && /\.(pdf|docx|pptx|png|jpe?g|webp|gif)$/i.test(filename)) {
    throw invalid(param, 'not_a_pdf', `leads to a web page and not to ${quote(filename)}. It may need a login.`);
  }
  // An estimate and then its job, or a table's check and then its run, fetch the same document.
  const [same] = await services.db.query<{ id: string }>(
    `select id from files where owner_id = $ownerId and pdf is not null and pdf ->> 'sha256' = $sha256
       and filename = $filename
       and expires_at is null and created_at > now() - make_interval(secs => $seconds) limit 1`,
    { ownerId, sha256: reading.facts.sha256, filename, seconds: Math.min(3600, services.settings.retentionDays * 864) },
  );
  if (same) return same.id;
  const file = await storeFile(services, ownerId, { filename, purpose: 'user_data', content: [bytes] });
  await keepReading(services, file.id, reading);
  return file.id;
}

function filenameOf(url: string): string {
  const { hostname, pathname } = new URL(url);
  const last = new URLSearchParams(`name=${pathname.split('/').findLast(Boolean) ?? hostname}`).get('name') ?? '';
  return last.replace(/\p{Cc}/gu, '').slice(0, 200) || 'document';
}

/** Each hop goes through the guard. Messages name only the host, since the rest of a URL may be a secret. */
export async function download(
  outbound: Outbound,
  url: string,
  param: string,
  limits = defaultLimits,
): Promise<Buffer> {
  const signal = AbortSignal.timeout(limits.seconds * 1000);
  const refuse = (code: string, problem: string) => invalid(param, code, `could not be fetched: ${problem}.`);
  const tooLarge = () =>
    new Refusal(413, 'document_too_large', `${param} leads to over ${limits.bytes / 1e6} MB.`, param);
  let target = url;
  try {
    for (let redirects = 0; ; redirects++) {
      outbound.check(target, param);
      const response = await outbound.fetch(target, {
        signal,
        headers: { accept: 'application/pdf, */*', 'user-agent': 'Twolane' },
      });
      if (response.ok && !(Number(response.headers.get('content-length')) > limits.bytes)) {
        const chunks: Uint8Array[] = [];
        let size = 0;
        for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
          if ((size += chunk.length) > limits.bytes) throw tooLarge();
          chunks.push(chunk);
        }
        return Buffer.concat(chunks);
      }
      await response.body?.cancel();
      if (response.ok) throw tooLarge();
      const location = response.status < 400 && response.headers.get('location');
      if (!location) throw refuse('fetch_failed', `${quote(new URL(target).host)} answered ${response.status}`);
      if (redirects === limits.redirects)
        throw refuse('too_many_redirects', `it redirects over ${limits.redirects} times`);
      target = new URL(location, target).href;
    }
  } catch (error) {
    if (error instanceof Refusal) {
      throw error.param ? error : new Refusal(error.status, error.code, `${param}: ${error.message}`, param);
    }
    if (signal.aborted) throw refuse('fetch_timeout', `it took over ${limits.seconds} s`);
    throw refuse(
      'fetch_failed',
      `the connection to ${quote(new URL(target).host)} failed (${codesOf(error).at(-1) ?? 'no reply'})`,
    );
  }
}
