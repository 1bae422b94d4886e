import { resolveConnection, type ClientOptions, type Connection } from './http/connection.ts';
import { createTransport, type Transport } from './http/transport.ts';
import { createArchives, type Archives } from './resources/archives.ts';
import { createBatches, type Batches } from './resources/batches.ts';
import { createFiles, type Files } from './resources/files.ts';
import { createJobs, type Jobs } from './resources/jobs.ts';
import { openaiOptions, type OpenAIOptions } from './resources/openai-options.ts';
import { createProfiles, type Profiles } from './resources/profiles.ts';
import { createRunner, type Runner } from './runner/runner.ts';
import type { BatchRequest } from './types/batch.ts';
import type { CallOptions, Method } from './types/common.ts';
import type { Account, Estimate, UsageQuery, UsageReport } from './types/costs.ts';
import type { JobRequest, JobTerms } from './types/job.ts';

/** Make one and share it: the calls of one client share their bulks and their connections. */
export class Twolane {
  readonly url: string;
  readonly jobs: Jobs;
  readonly files: Files;
  readonly batches: Batches;
  readonly profiles: Profiles;
  readonly archives: Archives;
  readonly #connection: Connection;
  readonly #transport: Transport;
  readonly #runner: Runner;

  constructor(options: ClientOptions = {}) {
    this.#connection = resolveConnection(options);
    this.#transport = createTransport(this.#connection);
    this.#runner = createRunner(this.#transport);
    this.url = this.#connection.url;
    this.jobs = createJobs(this.#transport, this.#runner);
    this.files = createFiles(this.#transport);
    this.batches = createBatches(this.#transport);
    this.profiles = createProfiles(this.#transport);
    this.archives = createArchives(this.#transport);
  }

  /** Options for `new OpenAI(…)`, whose calls then run as jobs on these terms. */
  openai(terms: JobTerms = {}): OpenAIOptions {
    return openaiOptions(this.#connection, this.#runner, terms);
  }

  /** What this would cost on each lane. Nothing runs. */
  estimate(request: JobRequest | { jobs: JobRequest[] } | BatchRequest, options?: CallOptions): Promise<Estimate> {
    const body = JSON.stringify(request);
    return this.#transport.json({ method: 'POST', path: '/v1/estimates', body, signal: options?.signal });
  }

  usage(query: UsageQuery = {}, options?: CallOptions): Promise<UsageReport> {
    const flat = { ...query, group_by: query.group_by?.join(',') };
    return this.#transport.json({ method: 'GET', path: '/v1/usage', query: flat, signal: options?.signal });
  }

  me(options?: CallOptions): Promise<Account> {
    return this.request('GET', '/v1/me', undefined, options);
  }

  /** Any other route that answers in JSON. Only a GET is repeated when it is unclear whether it arrived. */
  async request<Answer = unknown>(
    method: Method,
    path: `/${string}`,
    body?: object,
    options?: CallOptions,
  ): Promise<Answer> {
    // Without its slash, a path would run into the host's name and take the key elsewhere.
    if (!path.startsWith('/')) throw new TypeError(`A path starts with a slash, as in /v1/me. ${path} does not.`);
    if (body && method.toUpperCase() === 'GET') throw new TypeError('A GET has no body. Put its query in the path.');
    const call = { method, path, body: body && JSON.stringify(body), signal: options?.signal };
    return this.#transport.json({ ...call, unsafe: method !== 'GET' });
  }
}
