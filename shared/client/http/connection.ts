import { fitsHeader, type Credential } from './credential.ts';
import { TwolaneError } from './errors.ts';

export type Fetch = (input: string | URL | Request, init?: RequestInit) => Promise<Response>;

export interface ClientOptions {
  /** By default, `TWOLANE_URL`. */
  url?: string | URL;
  /**
   * A key, by default `TWOLANE_API_KEY`. Or a function that gives an access token: it is called for every request, so
   * it should keep its token until that nears its end.
   */
  apiKey?: Credential;
  /**
   * How long a request is tried again while the service is down or busy: 60 by default. Once the service has answered
   * this client, creating jobs and waiting go on for as long as it takes.
   */
  retrySeconds?: number;
  /** Told of each failure that is about to be tried again. */
  onRetry?: (error: TwolaneError) => void;
  fetch?: Fetch;
}

export type Connection = Required<ClientOptions> & { url: string };

const optionNames: (keyof ClientOptions)[] = ['url', 'apiKey', 'retrySeconds', 'onRetry', 'fetch'];

export function resolveConnection(options: ClientOptions): Connection {
  checkNames(options);
  const env = typeof process === 'undefined' ? {} : process.env;
  return {
    url: checkUrl((options.url ?? env.TWOLANE_URL)?.toString().trim()),
    apiKey:
      typeof options.apiKey === 'function' ? options.apiKey : checkKey((options.apiKey ?? env.TWOLANE_API_KEY)?.trim()),
    retrySeconds: options.retrySeconds ?? 60,
    onRetry: options.onRetry ?? (() => undefined),
    fetch: options.fetch ?? ((input, init) => fetch(input, init)),
  };
}

const misconfigured = (message: string): TwolaneError => new TwolaneError({ code: 'invalid_client_option', message });

/** Passed over, a misnamed option would leave the client talking to whichever service the environment names. */
function checkNames(options: ClientOptions): void {
  if (typeof options !== 'object') throw misconfigured('Give the options as an object: new Twolane({ url, apiKey }).');
  const unknown = Object.keys(options).find((name) => !optionNames.some((known) => known === name));
  if (unknown) throw misconfigured(`${unknown} is not an option. The options are ${optionNames.join(', ')}.`);
}

/** Also takes the base URL that an OpenAI SDK is given, which ends in /v1. */
function checkUrl(given: string | undefined): string {
  if (!given) throw misconfigured("Twolane's URL is missing. Set TWOLANE_URL, or pass url.");
  const url = /^https?:\/\//i.test(given) && URL.canParse(given) ? new URL(given) : undefined;
  if (!url || url.username || url.password || url.search) {
    throw misconfigured("Twolane's URL (TWOLANE_URL) must look like https://host or http://127.0.0.1:7071.");
  }
  return url.origin + url.pathname.replace(/(\/v1)?\/*$/, '');
}

function checkKey(key: string | undefined): string {
  if (!key) throw misconfigured("Twolane's key is missing. Set TWOLANE_API_KEY, or pass apiKey.");
  if (fitsHeader(key)) return key;
  throw misconfigured("Twolane's key (TWOLANE_API_KEY) holds a space or a character that no key has. Copy it again.");
}
