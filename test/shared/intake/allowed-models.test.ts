import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { allowOnly } from '../../../shared/intake/allowed-models.ts';
import { findInnerModels } from '../../../shared/intake/prepare/inner-models.ts';
import { parseSettings } from '../../../shared/platform/settings.ts';
import { createProviders } from '../../../shared/providers/registry.ts';

const providers = createProviders(
  parseSettings({
    TWOLANE_DATABASE_URL: 'postgres://127.0.0.1/unused',
    TWOLANE_BATCH_SCHEDULE: '*/30 * * * * *',
    TWOLANE_HOUSEKEEPING_SCHEDULE: '0 * * * * *',
    AzureWebJobsStorage: 'UseDevelopmentStorage=true',
    TWOLANE_ADMIN_KEY: 'k'.repeat(40),
    TWOLANE_DEFAULT_PROVIDER: 'openai',
    TWOLANE_PROVIDER_OPENAI_API_KEY: 'unused',
    TWOLANE_PROVIDER_ANTHROPIC_API_KEY: 'unused',
    TWOLANE_PROVIDER_AZURE_API_KEY: 'unused',
    TWOLANE_PROVIDER_AZURE_BASE_URL: 'http://127.0.0.1:1',
    TWOLANE_PROVIDER_AZURE_DEPLOYMENTS: 'gpt-4o=prod',
    TWOLANE_PROVIDER_AZURE_BATCH_DEPLOYMENTS: 'gpt-4o=prod-batch',
  }),
  () => expect.unreachable(),
);

test.each([
  ['gpt-4o', 'OPENAI/gpt-4o', true],
  ['openai/gpt-4o', 'gpt-4o', true],
  ['gpt-4o', 'azure/gpt-4o', false],
  ['gpt-4o', 'gpt-4o-mini', false],
  ['gpt-4o', 'gpt-4o-2024-05-13', false],
  ['azure/gpt-4o', 'azure/prod-batch', true],
  ['azure/prod', 'azure/gpt-4o', true],
  ['azure/gpt-4o', 'azure/gpt-4o-latest', false],
  ['claude-haiku-4-5', 'claude-haiku-4-5-20251001', true],
  ['claude-haiku-4-5-20251001', 'claude-haiku-4-5-20260101', false],
  ['gone/gpt-4o', 'gpt-4o', false],
])('where %s is allowed, that %s is too is %s', (allowed, name, expected) => {
  expect(allowOnly(providers, [allowed]).has(name)).toBe(expected);
});

function refusedIn(body) {
  const work = { ...providers.route('gpt-4o', 'model'), body: JSON.stringify({ model: 'gpt-4o', ...body }) };
  return allowOnly(providers, ['gpt-4o', 'gpt-image-1-mini']).refusalOf(work, 'body')?.param;
}

test.each([
  [{ tools: [{ type: 'advisor', model: 'o3' }] }, 'body.tools[0].model'],
  [{ tools: [{ type: 'image_generation' }] }, 'body.tools[0].model'],
  [{ tools: [{ type: 'image_generation', model: 'gpt-image-1-mini' }] }, undefined],
  [{ models: ['gpt-4o', 'o3'] }, 'body.models[1]'],
  [{ fallbacks: [{ model: 'o3', speed: 'fast' }] }, 'body.fallbacks[0].model'],
  [{ fallbacks: 'default' }, 'body.fallbacks'],
  [{ metadata: { model: 'o3' }, tools: [{ parameters: { default: { model: 'Fiesta' } } }] }, undefined],
])('in %j, what is refused is %s', (body, param) => {
  expect(refusedIn(body)).toBe(param);
});

test('nothing that was said names a model, and one at any depth elsewhere is found', () => {
  const nest = (keys, inner) => keys.reduce((value, key) => (key ? { [key]: value } : [value]), inner);
  fc.assert(
    fc.property(fc.jsonValue(), fc.array(fc.constantFrom('', 'tools', 'options')), (said, keys) => {
      const body = { messages: [{ content: [said, { model: 'o1' }] }], extra: nest(keys, { model: 'o3' }) };
      expect([...findInnerModels(body)].map(({ name }) => name)).toEqual(['o3']);
    }),
    { seed: 1 },
  );
});
