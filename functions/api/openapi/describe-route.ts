import * as z from 'zod';
import { isAnthropicsPath } from '../http/anthropic.ts';
import { needsAdmin } from '../http/guard.ts';
import { mayBeLeftOut, type Route } from '../http/route.ts';
import type { JsonSchema, SchemaBook } from './schema-book.ts';

export type Described = Omit<Route, 'run' | 'path'> & { path: string };

/** A route as an OpenAPI operation. */
export function describeRoute(book: SchemaBook, route: Described): object {
  const { method, path, summary, returns = [], alsoAnswers = {} } = route;
  const steps = path.split('/').filter((step) => step && step !== 'v1');
  const words = steps.flatMap((step) => step.replace('{', 'by_').match(/[a-z0-9]+/gi) ?? []);
  const content = describeAnswer(book, [returns].flat());
  const others = Object.entries(alsoAnswers).map(
    ([status, description]) => [status, status.startsWith('2') ? { description, content } : { description }] as const,
  );
  return {
    operationId: method.toLowerCase() + words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join(''),
    summary,
    description: needsAdmin(route) ? 'For admins only.' : undefined,
    tags: [steps[0]],
    parameters: [
      ...[...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
        name,
        in: 'path',
        required: true,
        schema: { type: 'string' },
      })),
      ...describeParameters(book, 'query', route.query),
      ...describeParameters(book, 'header', route.headers),
    ],
    requestBody: describeBody(book, route),
    responses: {
      200: { description: 'Success.', content },
      ...Object.fromEntries(others),
      default: { $ref: `#/components/responses/${isAnthropicsPath(path) ? 'AnthropicError' : 'Error'}` },
    },
  };
}

const signedHeaders = z.object({
  'webhook-id': z.string(),
  'webhook-timestamp': z.string(),
  'webhook-signature': z.string().describe('As Standard Webhooks, with the webhook_secret of GET /v1/me.'),
});

export function describeWebhook(book: SchemaBook, summary: string, payload: z.ZodType): object {
  return {
    post: {
      summary,
      security: [],
      parameters: describeParameters(book, 'header', signedHeaders),
      requestBody: { required: true, content: describeAnswer(book, [payload]) },
      responses: { '2XX': { description: 'Received. Any other status but 410 is tried again.' } },
    },
  };
}

function describeParameters(book: SchemaBook, place: 'query' | 'header', fields: z.ZodType | undefined): object[] {
  const { properties = {}, required = [] } = fields ? book.convert(fields, 'input') : {};
  return Object.entries(properties as Record<string, JsonSchema>).map(([name, { description, ...schema }]) => ({
    name,
    in: place,
    required: required.includes(name),
    description,
    schema,
  }));
}

function describeBody(book: SchemaBook, { body, uncheckedBody, form }: Described): object | undefined {
  const schema = body ?? uncheckedBody ?? form;
  if (!schema) return undefined;
  const type = schema === form ? 'multipart/form-data' : 'application/json';
  return { required: !mayBeLeftOut(schema), content: { [type]: { schema: book.convert(schema, 'input') } } };
}

function describeAnswer(book: SchemaBook, forms: (z.ZodType | string)[]): Record<string, object> {
  const shapes = forms.filter((form) => typeof form !== 'string').map((form) => book.convert(form, 'output'));
  const mediaTypes = forms.filter((form) => typeof form === 'string');
  return {
    ...(shapes.length > 0 && { 'application/json': { schema: shapes.length > 1 ? { anyOf: shapes } : shapes[0] } }),
    ...Object.fromEntries(mediaTypes.map((type) => [type, {}])),
  };
}
