import { Validator } from '@cfworker/json-schema';
import { describeApi } from '../../../functions/api/openapi/document.ts';
import { routes } from '../../../functions/api/routes/all.ts';

export const document = JSON.parse(JSON.stringify(describeApi(routes)));

/** Each with its `name`, such as "GET /v1/jobs/{id}". */
export const operations = Object.entries(document.paths).flatMap(([path, byMethod]) =>
  Object.entries(byMethod).map(([verb, operation]) => {
    const method = verb.toUpperCase();
    return { ...operation, method, path, name: `${method} ${path}` };
  }),
);

/** The document lets answers gain fields. Here, a field that it does not name is a fault. */
function closed(schema) {
  return JSON.parse(JSON.stringify(schema), (_, value) =>
    value?.type === 'object' && value.properties ? { additionalProperties: false, ...value } : value,
  );
}

/** Where `value` departs from a schema of the document. */
export function misfits(schema, value) {
  const whole = closed({ ...schema, $defs: document.components.schemas });
  const local = JSON.parse(JSON.stringify(whole).replaceAll('#/components/schemas/', '#/$defs/'));
  const { errors } = new Validator(local, '2020-12').validate(value);
  return errors.map(({ instanceLocation, error }) => `${instanceLocation}: ${error}`);
}

/** Where an answer departs from what the document says of it. */
export function answerMisfits(operation, { status, headers, body }) {
  const error = document.components.responses[operation.responses.default.$ref.split('/').at(-1)];
  const described = status >= 400 ? error : operation.responses[status];
  if (!described) return [`The status ${status} is not documented. Add it to the route's alsoAnswers.`];
  const type = headers.get('content-type')?.split(';')[0];
  const form = described.content?.[type] ?? described.content?.['*/*'];
  if (!form) return [`The media type ${type} is not documented. Add it to the route's returns.`];
  return form.schema ? misfits(form.schema, body) : [];
}
