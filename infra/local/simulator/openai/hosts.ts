import type { IncomingHttpHeaders } from 'node:http';
import type { Answer } from '../answers/answer.ts';
import { isObject, subschemas } from '../answers/walk-schema.ts';
import { findModel, models, type HostName } from '../billing/models.ts';
import { ApiError } from '../faults/api-error.ts';
import type { Dialect } from '../http/dialect.ts';
import { errorBody, invalid } from './errors.ts';
import { asGroqAnswer, restrictToGroq } from './groq.ts';
import { unknownModel } from './request-rules.ts';

type Body = Record<string, unknown>;
type Lane = 'sync' | 'batch';

/** What is particular to one of the hosts that speak OpenAI's dialect. Under one key, each has its own account. */
export interface Host extends Pick<Dialect, 'prefix' | 'authenticate' | 'errorBody'> {
  name: HostName;
  hasBatches: boolean;
  /** The endpoints that a create may not name. */
  unbatched?: string[];
  /** The model that a request's `model` stands for. */
  modelOf(name: string, lane: Lane): string;
  /** Refuses or ignores what this host does not do. */
  restrict?(body: Body): Body;
  /** An answer as this host words it. */
  reword?(answer: Answer): Answer;
  listed: string[];
}

export const bearerOf = ({ authorization = '' }: IncomingHttpHeaders): string | undefined =>
  /^Bearer (.+)$/.exec(authorization)?.[1];
const namesOf = (open?: HostName) =>
  models.filter((model) => model.provider === 'openai' && model.open === open).map(({ name }) => name);

const openModelOf = (host: HostName) => (name: string) => {
  if (findModel('openai', name)?.open !== host) throw unknownModel(name);
  return name;
};

const openai: Host = {
  name: 'openai',
  prefix: '/openai',
  hasBatches: true,
  authenticate(headers) {
    const key = bearerOf(headers);
    if (!key) throw new ApiError(401, "You didn't provide an API key. Provide it as 'Authorization: Bearer YOUR_KEY'.");
    return key;
  },
  modelOf(name) {
    if (findModel('openai', name)?.open) throw unknownModel(name);
    return name;
  },
  errorBody,
  listed: namesOf(),
};

/** The deployments of the simulated Azure resource. */
const deployments = new Map<string, [model: string, lane: Lane]>([
  ['chat', ['gpt-4o-mini', 'sync']],
  ['chat-batch', ['gpt-4o-mini', 'batch']],
  ['reasoning', ['gpt-5-mini', 'sync']],
  ['reasoning-batch', ['gpt-5-mini', 'batch']],
  ['luna', ['gpt-6-luna', 'sync']],
  ['luna-batch', ['gpt-6-luna', 'batch']],
  ['sol', ['gpt-6.2-sol', 'sync']],
  ['large', ['gpt-4.1', 'sync']],
  ['embeddings', ['text-embedding-3-small', 'sync']],
  ['images', ['gpt-image-1-mini', 'sync']],
]);

const refusedOnAzure = [
  'minLength',
  'maxLength',
  'pattern',
  'format',
  'minimum',
  'maximum',
  'multipleOf',
  'minItems',
  'maxItems',
];

const azure: Host = {
  name: 'azure',
  prefix: '/azure/openai',
  hasBatches: true,
  unbatched: ['/v1/responses'],
  authenticate(headers) {
    const key = headers['api-key'] ?? bearerOf(headers);
    if (typeof key !== 'string') throw new ApiError(401, 'Access denied due to a missing subscription key.');
    return `azure ${key}`;
  },
  modelOf(name, lane) {
    const [model, serves] = deployments.get(name) ?? [];
    const code = lane === 'sync' ? 'DeploymentNotFound' : 'model_not_found';
    if (!model) throw new ApiError(404, 'The API deployment for this resource does not exist.', { code });
    if (serves === lane) return model;
    throw lane === 'sync'
      ? new ApiError(400, 'This operation does not work with a batch deployment.', { code: 'OperationNotSupported' })
      : new ApiError(400, 'The deployment is not a batch deployment.', { code: 'invalid_deployment_type' });
  },
  restrict(body) {
    const format = isObject(body.response_format) ? body.response_format.json_schema : undefined;
    if (!isObject(format) || !format.strict || !isObject(format.schema)) return body;
    const levels = [...subschemas(format.schema)];
    const keyword = refusedOnAzure.find((name) => levels.some((level) => name in level));
    if (keyword) throw invalid('response_format', `Invalid schema for response_format: '${keyword}' is not permitted.`);
    return body;
  },
  errorBody({ status, message, details }) {
    const error = { code: details.code ?? String(status), message, param: details.param };
    return details.ofFile ? { errors: { object: 'list', data: [{ ...error, line: null }] } } : { error };
  },
  // What could be deployed, which says nothing of what is.
  listed: namesOf(),
};

/** A server of open models: no key, no batches, no PDFs, and errors with no envelope, as vLLM's were before 0.10.1. */
const compatible: Host = {
  name: 'compatible',
  prefix: '/compatible',
  hasBatches: false,
  authenticate: () => 'compatible',
  modelOf: openModelOf('compatible'),
  restrict(body) {
    const parts = [body.messages].flat().flatMap((message) => (isObject(message) ? message.content : []));
    if (parts.some((part) => isObject(part) && part.type === 'file'))
      throw new ApiError(400, 'Unknown part type: file');
    return Object.fromEntries(Object.entries(body).filter(([name]) => name !== 'max_completion_tokens'));
  },
  errorBody: ({ status, message }) => ({
    object: 'error',
    message,
    type: 'BadRequestError',
    param: null,
    code: status,
  }),
  listed: namesOf('compatible'),
};

const groq: Host = {
  name: 'groq',
  prefix: '/groq/openai',
  hasBatches: true,
  unbatched: ['/v1/responses', '/v1/embeddings', '/v1/images/generations'],
  authenticate: (headers) => `groq ${openai.authenticate(headers)}`,
  modelOf: openModelOf('groq'),
  restrict: restrictToGroq,
  reword: asGroqAnswer,
  errorBody,
  listed: namesOf('groq'),
};

export const hosts: Record<HostName, Host> = { openai, azure, compatible, groq };

/** A request to a host as the endpoints take it. */
export function asPlainRequest(host: Host, body: unknown, lane: Lane): unknown {
  if (!isObject(body) || typeof body.model !== 'string') return body;
  const plain = { ...body, model: host.modelOf(body.model, lane) };
  return host.restrict?.(plain) ?? plain;
}
