import { Validator } from '@seriousme/openapi-schema-validator';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { api } from '../../../functions/api/app.ts';
import { createSchemaBook } from '../../../functions/api/openapi/schema-book.ts';
import { chat } from '../../support/api.ts';
import { document, misfits, operations } from './document.ts';

test('the document is valid OpenAPI 3.1, and its references resolve', async () => {
  const validator = new Validator();
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true });
  expect(validator.version).toBe('3.1');
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length);
});

test('it lists every route that the app answers, once', () => {
  const served = api.routes
    .filter(({ path }) => !path.endsWith('*'))
    .map(({ method, path }) => `${method} ${path.replaceAll(/:(\w+)(?:\{.*\})?/g, '{$1}')}`);
  expect(operations.map(({ name }) => name).sort()).toEqual(served.sort());
});

test('every route says what it returns', () => {
  const silent = operations.filter(({ responses }) => Object.keys(responses[200].content).length === 0);
  expect(silent.map(({ name }) => name)).toEqual([]);
});

test('its schemas refuse what the routes refuse', () => {
  const { schema } = document.paths['/v1/jobs'].post.requestBody.content['application/json'];
  expect(misfits(schema, { ...chat('Hello'), priority: 10 })).toEqual([]);
  expect(misfits(schema, { ...chat('Hello'), priority: 11 })).not.toEqual([]);
  expect(misfits(schema, { ...chat('Hello'), prioritty: 1 })).not.toEqual([]);
});

test('a named schema has one entry for each side, and unnamed recursive ones are kept apart', () => {
  const book = createSchemaBook();
  const thing = z.object({ size: z.int().default(1), at: z.date() }).meta({ id: 'Thing' });
  const refs = ['output', 'input', 'output'].map((side) => book.convert(thing, side).$ref.split('/').at(-1));
  expect(refs).toEqual(['Thing', 'ThingInput', 'Thing']);
  expect([book.named.Thing.required, book.named.ThingInput.required]).toEqual([['size', 'at'], ['at']]);
  expect(book.named.Thing.properties.at).toEqual({ type: 'string', format: 'date-time' });

  const treeOf = (leaf) => {
    const tree = z.lazy(() => z.union([leaf, z.array(tree)]));
    return book.named[book.convert(tree, 'input').$ref.split('/').at(-1)];
  };
  expect([treeOf(z.string()), treeOf(z.boolean())].map(({ anyOf }) => anyOf[0].type)).toEqual(['string', 'boolean']);
  expect(Object.keys(book.named)).toHaveLength(4);
});
