import type { ProviderSettings } from '../platform/provider-settings.ts';
import type { Lane, Usage } from '../platform/usage.ts';
import type { CallerHeaders } from './caller-headers.ts';

export const endpoints = [
  '/v1/chat/completions',
  '/v1/responses',
  '/v1/embeddings',
  '/v1/images/generations',
  '/v1/messages',
] as const;
export type Endpoint = (typeof endpoints)[number];

/** Whose fault a failure is, which decides what happens next: fail, retry, or hold the work. */
export const faults = ['request', 'transient', 'quota', 'account'] as const;
export type Fault = (typeof faults)[number];

/** Whether it pauses the work, which is not to blame. */
export const holdsWork = (fault: Fault | null | undefined): fault is 'quota' | 'account' =>
  fault === 'quota' || fault === 'account';

export interface Failure {
  fault: Fault;
  code: string;
  message: string;
  /** The provider may have acted, and billed, all the same. */
  unclear?: boolean;
  /** The provider is down, or says that it is. */
  outage?: boolean;
  /** The words do not tell whether the cause is this request, or is the same for any other. */
  doubted?: boolean;
  /** The provider says that it has billed this, though it gave no answer that can be used. */
  billed?: Pick<Answer, 'model' | 'usage'>;
  retryAfterSeconds?: number;
  /** The provider's own reply, in the shape of the endpoint that was asked for. */
  response?: { statusCode: number; body: string };
}

export class ProviderError extends Error {
  override name = 'ProviderError';
  readonly failure: Failure;

  constructor(failure: Failure, options?: ErrorOptions) {
    super(failure.message, options);
    this.failure = failure;
  }
}

export interface Answer {
  status: 'succeeded';
  /** JSON text, in the shape of the endpoint that was asked for. */
  body: string;
  /** Replaces `body` if the request asked for JSON: the same, without the fence or the prose around its JSON. */
  bareJson?: string;
  /** Gives `body` anew from the caller's request, where a translated answer repeats some of that. */
  fitTo?: (request: string) => string;
  /** As the provider names it, often with a date. */
  model: string | undefined;
  usage: Usage | null;
  requestId: string | undefined;
  /** The ids by which a later request can name this answer, or a part of it, where the provider keeps it. */
  answerIds?: string[];
}

/** What became of one request. `unrun` is a line that its batch never reached, and is not billed. */
export type Outcome = Answer | { status: 'failed'; failure: Failure } | { status: 'unrun' };

export const failureIn = (outcome: Outcome): Failure | undefined =>
  outcome.status === 'failed' ? outcome.failure : undefined;

/** What the provider says that it has billed, for an answer or in spite of a failure. */
export const billedIn = (outcome: Outcome): Failure['billed'] =>
  outcome.status === 'succeeded' ? outcome : failureIn(outcome)?.billed;

/** One line of a results file. A line too damaged to read may still name its request. */
export type ResultLine = { customId: string; outcome: Outcome } | { customId: string | undefined; outcome: null };

export const resultFiles = ['output', 'errors'] as const;
export type ResultFile = (typeof resultFiles)[number];

export interface ProviderBatch {
  id: string;
  /** The provider's own word for its state. */
  status: string;
  ended: 'completed' | 'failed' | 'cancelled' | 'expired' | null;
  /** The provider's handle for each results file that exists. */
  files: Partial<Record<ResultFile, string>>;
  /** A file that is missing now will not come. */
  filesAreFinal?: boolean;
  /** Lines answered and billed, where the provider says. */
  succeeded: number | undefined;
  /** Why the batch as a whole was refused. */
  rejection: Rejection | null;
}

export interface Rejection {
  failure: Failure;
  /** The input lines at fault, counted from 0, where the provider names them. */
  lines: Map<number, Failure>;
}

/** A caller's headers that go on to the provider, as JSON text that is the same for the same headers. */
export type PassedHeaders = string | null;

/** A window's input file, one line for each request. */
export interface BatchInput {
  windowId: string;
  endpoint: Endpoint;
  model: string;
  headers?: PassedHeaders;
  bytes: number;
  read(): Promise<AsyncIterable<Buffer>>;
}

export interface BatchSearch {
  windowId: string;
  fileId: string | null;
  lineCount: number;
  createdFrom: Date;
  createdTo: Date;
}

export interface ServerEvent {
  name?: string;
  data: string;
  /** `usage` is for callers who asked for it. `end` says that the answer is whole. */
  role?: 'usage' | 'end';
}
export type SendEvent = (event: ServerEvent) => void;

export interface ListedModel {
  id: string;
  /** In seconds, and 0 where the provider does not say. */
  created: number;
  /** The day on which the provider means to shut it down, as 2027-01-14. */
  shutdownDate?: string;
  /** Anthropic's own description of it. */
  described?: object;
}

/** The calls to a provider. Each makes one attempt, and throws `ProviderError` for a failure that it can classify. */
export interface ProviderApi {
  /**
   * With `send`, the answer is also streamed there as it comes, in the events of the endpoint that was asked for.
   * `asked` is the request as its caller wrote it.
   */
  call(
    endpoint: Endpoint,
    request: string,
    signal: AbortSignal,
    send?: SendEvent,
    headers?: PassedHeaders,
    asked?: string,
  ): Promise<Outcome>;
  /** The provider's reply to `/v1/messages/count_tokens`, where it has one. It is free. */
  countTokens?(request: string, signal: AbortSignal, headers?: PassedHeaders): Promise<string>;
  models(signal: AbortSignal): Promise<ListedModel[]>;
  /** Puts the input where `create` can name it, and returns its id there. Buys nothing. */
  upload(input: BatchInput, signal: AbortSignal): Promise<string | null>;
  /** Buys the batch, or says why the provider will not have these lines. */
  create(input: BatchInput, fileId: string | null, signal: AbortSignal): Promise<ProviderBatch | Rejection>;
  /** The batches that may be the window's. They are proven so only where `Dialect.marksBatches`. */
  find(search: BatchSearch, signal: AbortSignal): Promise<ProviderBatch[]>;
  poll(batchId: string, signal: AbortSignal): Promise<ProviderBatch>;
  cancel(batchId: string, signal: AbortSignal): Promise<void>;
  download(file: string, signal: AbortSignal): Promise<AsyncIterable<Uint8Array>>;
  /** Deletes what we left at the provider. What is already gone is no failure. */
  cleanUp(fileId: string | null, batch: ProviderBatch | null, signal: AbortSignal): Promise<void>;
  /** Where it has completion windows: the calls that run one request in one, as if it were a batch. */
  inBackground?(request: LoneRequest): BatchApi;
}

/** The calls that see a batch through, short of looking for one. */
export type BatchApi = Pick<ProviderApi, 'upload' | 'create' | 'poll' | 'cancel' | 'download' | 'cleanUp'>;

export interface LoneRequest {
  completionWindow: '2h' | '8h';
  /** Its line's id, and the request as its caller wrote it, unless that has been erased. */
  read(): Promise<{ customId: string; asked: string | null }>;
}

export interface Limits {
  batchRequests: number;
  batchBytes: number;
  batchEmbeddingInputs: number;
  requestBytes: number;
  /** The largest PDF that the model reads by itself. Null where it takes text only. */
  pdf: { bytes: number; pages: number } | null;
  /** The pictures that it takes from a file of ours. `pixels` is the longest side. */
  pictures: { formats: readonly ('png' | 'jpeg' | 'webp' | 'gif')[]; bytes: number; pixels?: number };
}

/** What is known of a provider without calling it, or loading its SDK. */
export interface Dialect {
  endpoints: readonly Endpoint[];
  limits: Limits;
  /** Whether a batch can carry our window's id, so that a listing tells ours from a stranger's. */
  marksBatches: boolean;
  /** The catalogue's name for whoever sets the prices. */
  catalogue: string | null;
  /** Whether such requests can go in a batch. Those that cannot drip through the sync lane. */
  hasBatch(endpoint: Endpoint, model: string): boolean;
  /** The model that a caller's name stands for. On Azure the name may be a deployment's. */
  modelNamed(name: string): string;
  /**
   * A profile's chat request, with its ordinary JSON Schema and its cache marks, as one that this provider and model
   * accept. Unlike a caller's own request, it gives up what the model would refuse.
   */
  fitProfileRequest(body: string): string;
  /** The same for a chat request that was translated from another shape. It refuses what would change the answer. */
  fitTranslated?(body: string): string;
  /** Whether a translated request for this model has to go to `/v1/responses`, and not as a chat. */
  needsResponses?(model: string): boolean;
  /** Those of a caller's headers that this request is sent with. */
  passHeaders?(endpoint: Endpoint, body: unknown, given: CallerHeaders): PassedHeaders;
  /** The request as the provider takes it. Throws a `Refusal` that names what cannot be translated. */
  toRequest(endpoint: Endpoint, body: string, lane: Lane): string;
  /** Where it caches what is marked: a name for the marked prefix of such a request, which does not hold its files. */
  cachePrefixOf?(request: string, hasFiles: boolean): string | undefined;
  toLine(customId: string, endpoint: Endpoint, request: string): string;
  readLine(endpoint: Endpoint, line: string): ResultLine;
  /** The failure with its true fault, where the provider blames a request for something that our settings put in it. */
  blame(failure: Failure, model: string, lane: Lane): Failure;
}

export interface Provider extends Dialect {
  settings: ProviderSettings;
  /** With `tier`, the request asks for that in place of its own. */
  toRequest(endpoint: Endpoint, body: string, lane: Lane, tier?: string): string;
  /** Whether such requests reach it by way of a chat request of our making. */
  translates(endpoint: Endpoint): boolean;
  /** Throws a `ProviderError` while there is no key to call it with. */
  api(): Promise<ProviderApi>;
}
