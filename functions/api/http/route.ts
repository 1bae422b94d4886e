import type { HonoRequest } from 'hono';
import * as z from 'zod';
import type { User } from '../../../shared/accounts/authenticate.ts';
import { invalid } from '../../../shared/platform/errors.ts';
import { isObject, stringify } from '../../../shared/platform/json-text.ts';
import { validate } from '../../../shared/platform/validate.ts';
import { callerHeaders, type CallerHeaders } from '../../../shared/providers/caller-headers.ts';
import type { Services } from '../../../shared/services.ts';
import { apiVersion, withDeployment } from './azure-urls.ts';
import { noBody, openBody } from './read-body.ts';

export interface RouteCall<Query, Body = unknown> {
  services: Services;
  user: User;
  request: HonoRequest;
  /** The `{id}` in the path, where it has one. */
  id: string;
  query: Query;
  /** The JSON body, where the route has a schema for one, and the text that it was read from. */
  body: Body;
  bodyText: string;
}

/** The rest of a handler that waits long. It runs once the request's body has given up its memory. */
export type Later = () => Promise<Response>;

type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
type Path = `/v1/${string}`;

interface Definition<Query extends z.ZodType, Body extends z.ZodType> {
  /** Every route needs a key, and those under /v1/admin/ an admin's. This asks the same of a route elsewhere. */
  adminOnly?: boolean;
  /** Lets `{id}` hold slashes, as a model's name does. */
  idSpansSegments?: boolean;

  query?: Query;
  /** The headers that the handler reads, as an object's fields. */
  headers?: z.ZodType;
  /** Where this accepts `undefined`, the body may be left out. */
  body?: Body;
  /** In place of `body`, where the handler judges the JSON itself and this only documents it. */
  uncheckedBody?: z.ZodType;
  /** The fields of a multipart body, which the handler reads as a stream and checks against this. */
  form?: z.ZodType;
  /** The schema of the answer, or its media type where it is not JSON, or a list where it has several forms. */
  returns?: z.ZodType | string | (z.ZodType | string)[];
  /** What each status other than 200 and the errors means. */
  alsoAnswers?: Record<number, string>;
  /** Anything but a `Response` or a `Later` is sent as JSON, with status 200. */
  handle(call: RouteCall<z.output<Query>, z.output<Body>>): object | Promise<object>;
}

export type Route = Omit<Definition<z.ZodType, z.ZodType>, 'handle'> & {
  method: Method;
  path: Path;
  summary: string;
  run(call: Omit<RouteCall<never>, 'query' | 'body' | 'bodyText'>): Promise<Response>;
};

const anything = z.unknown();

export function route<Query extends z.ZodType = z.ZodUnknown, Body extends z.ZodType = z.ZodUnknown>(
  address: `${Method} ${Path}`,
  summary: string,
  definition: Definition<Query, Body>,
): Route {
  const [method, path] = address.split(' ') as [Method, Path];
  const bodySchema = definition.body ?? definition.uncheckedBody;
  const bodyIsOptional = !!bodySchema && mayBeLeftOut(bodySchema);

  async function begin(call: Parameters<Route['run']>[0]): Promise<Response | Later> {
    const query = validate(definition.query ?? anything, readQuery(call.request)) as z.output<Query>;
    using sent = openBody(call.request.raw, call.user.id);
    if (method === 'POST' && !bodySchema && !definition.form) refuseFields((await sent.json(true)).value);
    const { value, text } = bodySchema ? withDeployment(call.request, await sent.json(bodyIsOptional)) : noBody;
    const body = validate(definition.body ?? anything, value) as z.output<Body>;
    const answer = await definition.handle({ ...call, query, body, bodyText: text });
    return answer instanceof Response || typeof answer === 'function' ? (answer as Response | Later) : json(answer);
  }
  const finish = (answer: Response | Later) => (answer instanceof Response ? answer : answer());
  return { ...definition, method, path, summary, run: (call) => begin(call).then(finish) };
}

function readQuery(request: HonoRequest): unknown {
  const repeated = Object.entries(request.queries()).find(([, values = []]) => values.length > 1);
  if (repeated) throw invalid(repeated[0].slice(0, 80), 'invalid_value', 'is given more than once.');
  return Object.fromEntries(Object.entries(request.query()).filter(([name]) => name !== apiVersion));
}

/** A field that went unread would let the route act on more, or on other terms, than its caller meant. */
function refuseFields(value: unknown): void {
  const [field] = isObject(value) ? Object.keys(value) : [];
  if (field) throw invalid(field.slice(0, 80), 'unknown_field', 'is not a known field. This route takes no body.');
}

export function mayBeLeftOut(schema: z.ZodType): boolean {
  return schema.safeParse(undefined).success;
}

export function json(value: unknown, status = 200, headers: Record<string, string> = {}): Response {
  return new Response(stringify(value), { status, headers: { 'content-type': 'application/json', ...headers } });
}

export const forProvider = (request: HonoRequest): CallerHeaders => validate(callerHeaders, request.header());
