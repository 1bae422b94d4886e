import type { Claim } from '../../../shared/calls/held-calls.ts';
import { invalid } from '../../../shared/platform/errors.ts';

/** What a redirect hands from one request of a held call to the next, in the URL. It opens nothing without the key. */
export interface Trail {
  claim?: Claim;
  redirects: number;
  /** When the first of those requests came, in milliseconds. */
  since: number;
}

const name = 'twolane_wait';

export function readTrail(url: string, now: number): Trail {
  const text = new URL(url).searchParams.get(name);
  if (text === null) return { redirects: 0, since: now };
  const [, jobId, turn, redirects, since] = /^(\w{1,64})\.(\d{0,9})\.(\d{1,3})\.(\d{1,15})$/.exec(text) ?? [];
  if (!jobId) throw invalid(name, 'invalid_value', 'is not as a redirect gave it. Leave it out.');
  return {
    claim: { jobId, turn: turn ? Number(turn) : undefined },
    redirects: Number(redirects),
    since: Number(since),
  };
}

/** Only a query, so that the client keeps the address that it knows, whatever gateway stands between. */
export function nextLocation(url: string, { jobId, turn }: Claim, { redirects, since }: Trail): string {
  const { searchParams } = new URL(url);
  searchParams.set(name, [jobId, turn, redirects + 1, since].join('.'));
  return `?${searchParams.toString()}`;
}
