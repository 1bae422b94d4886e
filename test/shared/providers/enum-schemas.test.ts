import { Validator } from '@cfworker/json-schema';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { simulate } from '../../infra/local/simulator/clients.ts';
import { call, chatPath, providersOf, settingsFor } from './connect.ts';

const scalars = ['red', 'blue', '', '6" nail', 1, 2.5, true, false, null];
const types = ['string', 'integer', 'number', 'boolean', 'null'];
const choice = fc.oneof(
  fc.record(
    {
      type: fc.oneof(fc.constantFrom(...types), fc.subarray(types, { minLength: 1 })),
      enum: fc.array(fc.constantFrom(...scalars), { minLength: 1 }),
    },
    { requiredKeys: ['enum'] },
  ),
  fc.record({ type: fc.subarray(types, { minLength: 1 }), const: fc.constantFrom(...scalars) }),
);
const places = [
  (schema) => schema,
  (schema) => ({ type: 'array', items: schema }),
  (schema) => ({ anyOf: [schema, { type: 'boolean' }] }),
  () => ({ $ref: '#/$defs/choice' }),
];
const values = [...scalars, 'green', 3].flatMap((value) => [{ value }, { value: [value] }]);

const requestFor = (model, schema) => ({
  model,
  messages: [{ role: 'user', content: 'Choose.' }],
  response_format: { type: 'json_schema', json_schema: { name: 'choice', schema } },
});
const holding = (value, more = {}) => ({ type: 'object', properties: { value }, required: ['value'], ...more });

test.each(['claude-haiku-4-5', 'gpt-4o-mini', 'azure/gpt-4o-mini', 'local/open/sim-8b'])(
  'any enum goes to %s in a form that it takes, and that allows the same values',
  async (name) => {
    const { provider, model } = providersOf(settingsFor((await simulate()).url)).route(name, 'model');
    let enforced = 0;
    await fc.assert(
      fc.asyncProperty(choice, fc.constantFrom(...places), async (given, place) => {
        const schema = holding(place(given), { $defs: { choice: given } });
        const body = provider.fitProfileRequest(JSON.stringify(requestFor(model, schema)));
        expect((await call(provider, body)).failure).toBeUndefined();

        const { output_config, response_format } = JSON.parse(provider.toRequest(chatPath, body, 'sync'));
        const sent = output_config?.format.schema ?? response_format?.json_schema.schema ?? schema;
        const allowed = (each) => values.filter((value) => new Validator(structuredClone(each)).validate(value).valid);
        expect(allowed(sent)).toEqual(allowed(JSON.parse(JSON.stringify(schema))));
        if (output_config ?? response_format?.json_schema.strict) enforced++;
      }),
      { seed: 14, numRuns: 100 },
    );
    expect(enforced).toBeGreaterThan(40);
  },
);

test('a nullable enum stays enforced by Claude, with its description', () => {
  const given = { type: ['string', 'null'], enum: ['red', 'blue', null], description: 'Its colour.' };
  const body = JSON.stringify(requestFor('claude-haiku-4-5', holding(given)));
  const sent = providersOf(settingsFor('http://127.0.0.1')).get('anthropic').toRequest(chatPath, body, 'sync');
  expect(JSON.parse(sent).output_config.format.schema.properties.value).toEqual({
    description: 'Its colour.',
    anyOf: [{ type: 'string', enum: ['red', 'blue'] }, { type: 'null' }],
  });
});
