/** How long a client will wait for one try, which is a request and the redirects that it follows. */
export interface Patience {
  redirects: number;
  /** For each of those requests. */
  eachSeconds: number;
  inAllSeconds: number;
}

/** The timeout of the providers' SDKs, which some do not state unless it was changed. */
const stockTimeoutSeconds = 600;

/** So that the reply arrives while the client still listens. */
const shortOf = (seconds: number): number => Math.max(seconds * 0.8, seconds - 20);

/** By the headers that the providers' SDKs send. Of another client nothing is known. */
export function patienceOf(headers: Record<string, string | undefined>): Patience {
  const language = headers['x-stainless-lang'];
  const stated = (name: string) => (Number(headers[name]) > 0 ? Number(headers[name]) : undefined);
  // Python's timeout starts again with each request. That of the others runs through the redirects.
  const inAll =
    language === 'python' ? undefined : (stated('x-stainless-timeout') ?? (language && stockTimeoutSeconds));
  return {
    redirects: redirectsOf(language, headers['api-key'] !== undefined),
    eachSeconds: shortOf(stated('x-stainless-read-timeout') ?? Infinity),
    inAllSeconds: shortOf(inAll || Infinity),
  };
}

function redirectsOf(language: string | undefined, hasAzureKey: boolean): number {
  // Node's AzureOpenAI follows none, lest it carry the key to another host.
  if (language === 'js' && hasAzureKey) return 0;
  // httpx and fetch follow twenty. Go's client and aiohttp give up at the tenth.
  return language === 'python' || language === 'js' ? 20 : 9;
}

/** How far a try has come. */
export interface Progress {
  redirects: number;
  seconds: number;
}

/** How long to hold the try's next request, and whether a redirect may end it. */
export function planHold(
  patience: Patience,
  soFar: Progress,
  maxWaitSeconds: number,
): { seconds: number; mayRedirect: boolean } {
  const left = Math.max(0, patience.inAllSeconds - soFar.seconds);
  const seconds = Math.min(maxWaitSeconds, patience.eachSeconds, left);
  return { seconds, mayRedirect: soFar.redirects < patience.redirects && seconds < left };
}
