import { resolve, schemaComparer } from './schema-breaks.ts';

/** What would break a program written against the old OpenAPI document. */
export function apiBreaks(oldDocument, newDocument) {
  const breaks = schemaComparer(oldDocument, newDocument);

  const inContent = (at, old, now, use) =>
    inEach(`${at} `, old?.content, now?.content, (at, old, now) => breaks(at, old.schema, now.schema, use));

  const inResponse = (at, old, now) => inContent(at, resolve(oldDocument, old), resolve(newDocument, now), 'read');

  const inOperation = (use) => (at, old, now) => [
    ...breaks(`${at} parameters`, parametersOf(old), parametersOf(now), use),
    ...inContent(at, old.requestBody, now.requestBody, use),
    ...inEach(`${at} `, old.responses, now.responses, inResponse),
    ...(use === 'sent' && now.requestBody?.required && !old.requestBody?.required ? [`${at} now needs a body`] : []),
    // Generated clients name their methods by it.
    ...(old.operationId === now.operationId ? [] : [`${at} has a new operationId`]),
    ...(isOpen(old) && !isOpen(now) ? [`${at} now needs a key`] : []),
  ];

  return [
    ...inEach('', operationsOf(oldDocument.paths), operationsOf(newDocument.paths), inOperation('sent')),
    ...inEach('', operationsOf(oldDocument.webhooks), operationsOf(newDocument.webhooks), inOperation('read')),
  ];
}

const inEach = (prefix, olds = {}, nows = {}, compare) =>
  Object.entries(olds).flatMap(([key, old]) =>
    key in nows ? compare(prefix + key, old, nows[key]) : `${prefix}${key} is gone`,
  );

const isOpen = ({ security }) => security?.length === 0;

const operationsOf = (paths = {}) =>
  Object.fromEntries(
    Object.entries(paths).flatMap(([path, byMethod]) =>
      Object.entries(byMethod).map(([method, operation]) => [`${method.toUpperCase()} ${path}`, operation]),
    ),
  );

/** As the fields of one object. */
function parametersOf({ parameters = [] }) {
  const nameOf = ({ in: place, name }) => `${place}.${place === 'header' ? name.toLowerCase() : name}`;
  return {
    type: 'object',
    properties: Object.fromEntries(parameters.map((it) => [nameOf(it), it.schema])),
    required: parameters.filter((it) => it.required).map(nameOf),
  };
}
