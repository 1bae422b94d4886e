import type { IncomingHttpHeaders } from 'node:http';
import { isObject, subschemas } from '../answers/walk-schema.ts';
import { findModel, models, type HostName } from '../billing/models.ts';
import { ApiError } from '../faults/api-error.ts';
import type { Dialect } from '../http/dialect.ts';
import { errorBody, invalid } from './errors.ts';
import { unknownModel } from './request-rules.ts';

type Body = Record<string, unknown>;
type Lane = 'sync' | 'batch';

/** What is particular to one of the hosts that speak OpenAI's dialect. Under one key, each has its own account. */
export interface Host extends Pick<Dialect, 'prefix' | 'authenticate' | 'errorBody'> {
  name: HostName;
  hasBatches: boolean;
  /** The model that a request's `model` stands for. */
  modelOf(name: string, lane: Lane): string;
  /** Refuses or ignores what this host does not do. */
  restrict?(body: Body): Body;
  listed: string[];
}

const bearerOf = ({ authorization = '' }: IncomingHttpHeaders) => /^Bearer (.+)$/.exec(authorization)?.[1];
const namesOf = (open: boolean) =>
  models.filter((model) => model.provider === 'openai' && Boolean(model.open) === open).map(({ name }) => name);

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
  listed: namesOf(false),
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
  listed: namesOf(false),
};

/** A server of open models: no key, no batches, no PDFs, and errors with no envelope, as vLLM's were before 0.10.1. */
const compatible: Host = {
  name: 'compatible',
  prefix: '/compatible',
  hasBatches: false,
  authenticate: () => 'compatible',
  modelOf(name) {
    if (!findModel('openai', name)?.open) throw unknownModel(name);
    return name;
  },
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
  listed: namesOf(true),
};

export const hosts: Record<HostName, Host> = { openai, azure, compatible };

/** A request to a host as the endpoints take it. */
export function asPlainRequest(host: Host, body: unknown, lane: Lane): unknown {
  if (!isObject(body) || typeof body.model !== 'string') return body;
  const plain = { ...body, model: host.modelOf(body.model, lane) };
  return host.restrict?.(plain) ?? plain;
}
