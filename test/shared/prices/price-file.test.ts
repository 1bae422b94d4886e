import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Refusal } from '../../../shared/platform/errors.ts';
import { loadCatalogue } from '../../../shared/prices/catalogue.ts';
import { readPriceFile } from '../../../shared/prices/price-file.ts';
import { priceListOf } from '../../../shared/prices/price-list.ts';
import { showRates } from '../../../shared/prices/rates.ts';
import { providersOf, settingsFor } from '../providers/connect.ts';

const providers = providersOf(settingsFor('http://127.0.0.1:9')).all;

/** Through JSON, as the models are stored. */
async function listOf(file) {
  const models = JSON.parse(JSON.stringify(readPriceFile(file).models));
  const list = priceListOf([], await loadCatalogue(models), providers);
  const rates = (where, { tokens = 1, lane = 'sync', tier = null } = {}) => {
    const card = list.rateCard(...where.split('/'), { tier });
    return card && showRates(card(tokens)[lane]);
  };
  return { ...list, rates };
}

const genai = (model, id = 'openai') => [{ id, models: [{ id: 'gpt-7', match: { equals: 'gpt-7' }, ...model }] }];
const litellm = (entry, key = 'gpt-7') => ({ [key]: { litellm_provider: 'openai', ...entry } });

describe('a file of genai-prices', () => {
  test('prices a new model on both lanes and at Azure, and leaves the others as they were', async () => {
    const input_mtok = { base: 3, tiers: [{ start: 1000, price: 6 }] };
    const { rates, contextWindow } = await listOf(
      genai({ context_window: 5000, prices: { input_mtok, output_mtok: 9 } }),
    );
    expect(rates('openai/gpt-7')).toMatchObject({ input: '3', output: '9' });
    expect(rates('azure/gpt-7', { tokens: 1001, lane: 'batch' })).toMatchObject({ input: '3', output: '4.5' });
    expect([contextWindow('openai', 'gpt-7'), rates('local/gpt-7')]).toEqual([5000, null]);
    expect(rates('openai/gpt-6.2-sol').input).toBe('2');
  });

  test('gives the price that has started, and none that changes with the hour', async () => {
    const from = (start_date, input_mtok) => ({ constraint: { start_date }, prices: { input_mtok } });
    const prices = [{ prices: { input_mtok: 1 } }, from('2020-01-01', 2), from('2999-01-01', 3)];
    expect((await listOf(genai({ prices }))).rates('openai/gpt-7').input).toBe('2');
    const atNight = { constraint: { start_time: '00:00:00Z', end_time: '06:00:00Z' }, prices: { input_mtok: 1 } };
    const file = [...genai({ prices: [...prices, atNight] }), ...genai({ prices }, 'anthropic')];
    expect((await listOf(file)).rates('openai/gpt-7')).toBeNull();
  });

  test('gives the first variant that has started, since the newest is listed first', async () => {
    const from = (start_date, input_mtok) => ({
      when: { processing: 'batch' },
      constraint: { start_date },
      prices: { input_mtok },
    });
    const price_variants = [from('2999-01-01', 3), from('2021-01-01', 2), from('2020-01-01', 1)];
    const { rates } = await listOf(genai({ prices: { input_mtok: 8 }, price_variants }, 'google'));
    expect(rates('gemini/gpt-7', { lane: 'batch' }).input).toBe('2');
  });

  test("does not give a later version its predecessor's price", async () => {
    const older = { match: { starts_with: 'claude-opus-5' }, prices: { input_mtok: 7 } };
    const { rates } = await listOf(genai(older, 'anthropic'));
    const inputs = ['5-20270101', '5-6', '5-7'].map((version) => rates(`anthropic/claude-opus-${version}`)?.input);
    expect(inputs).toEqual(['7', '4', undefined]);
  });
});

describe("LiteLLM's file", () => {
  test('gives rates for long inputs, tiers and searches', async () => {
    const { rates } = await listOf(
      litellm({
        ...{ input_cost_per_token: 1.1e-6, input_cost_per_token_above_272k_tokens: 2.2e-6 },
        ...{ input_cost_per_token_priority: 3.3e-6, output_cost_per_token: 7e-7 },
        search_context_cost_per_query: { search_context_size_medium: 0.014 },
      }),
    );
    expect(rates('openai/gpt-7-2027-01-05')).toMatchObject({ input: '1.1', output: '0.7', web_search: '14' });
    expect(rates('openai/gpt-7', { tokens: 272_001 }).input).toBe('2.2');
    expect(rates('openai/gpt-7', { tokens: 272_001, tier: 'fast' }).input).toBe('6.6');
  });

  test('keeps the built-in rates that it leaves out, only while it agrees on the main ones', async () => {
    const luna = async (input_cost_per_token) =>
      (await listOf(litellm({ input_cost_per_token, output_cost_per_token: 5e-7 }, 'gpt-6-luna'))).rates;
    const [same, cheaper] = [await luna(1e-7), await luna(5e-8)];
    expect(same('openai/gpt-6-luna')).toMatchObject({ cached_input: '0.01', file_search: '2.5' });
    expect(same('openai/gpt-6-luna', { tokens: 300_000 })).toMatchObject({ input: '0.2', output: '0.75' });
    expect(cheaper('openai/gpt-6-luna')).toMatchObject({ input: '0.05', file_search: undefined });
  });
});

test.each([
  [{ data: [] }, /neither the data.json/],
  [genai({ prices: { input_mtok: 1 } }, 'cohere'), /no price for a model of OpenAI/],
  [genai({ prices: { input_mtok: -1 } }), /openai\.models\[0\]\.prices/],
  [genai({ prices: { input_mtok: 1 }, match: { regex: '(' } }), /openai\.models\[0\]\.match/],
  [litellm({ input_cost_per_token: '0,000001' }), /gpt-7\.input_cost_per_token/],
  [litellm({ input_cost_per_token: 2.5 }), /gpt-7\.input_cost_per_token/],
])('%j is refused, with the cause', (file, message) => {
  expect(() => readPriceFile(file)).toThrow(message);
});

test('any file is refused with a reason, or gives rates that are plain decimals', async () => {
  const rate = fc.oneof({ weight: 6, arbitrary: fc.double({ min: 0, max: 1e-3 }) }, fc.jsonValue({ maxDepth: 1 }));
  const names = ['output_cost_per_token', 'input_cost_per_token_flex', 'input_cost_per_token_above_1k_tokens'];
  const entry = fc.tuple(rate, fc.dictionary(fc.constantFrom(...names), rate, { maxKeys: 2 }));
  const tiered = fc.record({
    base: rate,
    tiers: fc.array(fc.record({ start: fc.nat(3000), price: rate }), { maxLength: 2 }),
  });
  const anyFile = fc.oneof(
    entry.map(([input_cost_per_token, others]) => litellm({ input_cost_per_token, ...others })),
    fc.record({ input_mtok: fc.oneof(rate, tiered), output_mtok: rate }).map((prices) => genai({ prices })),
    fc.jsonValue(),
  );
  const holds = async (file) => {
    const list = await listOf(file).catch((error) => void expect(error).toBeInstanceOf(Refusal));
    const rates = list?.rates('openai/gpt-7', { tokens: 2000, tier: 'flex' });
    for (const shown of Object.values(rates ?? {}).filter(Boolean)) expect(shown).toMatch(/^\d+(\.\d+)?$/);
  };
  await fc.assert(fc.asyncProperty(anyFile, holds), { seed: 14, numRuns: 300 });
});

test("a file of LiteLLM's prices Gemini's own API, and not Vertex AI", async () => {
  const { rates } = await listOf({
    ...litellm({ litellm_provider: 'gemini', input_cost_per_token: 2e-6 }, 'gemini/gemini-5'),
    ...litellm({ litellm_provider: 'vertex_ai-language-models', input_cost_per_token: 3e-6 }, 'gemini-5'),
  });
  expect(rates('gemini/gemini-5').input).toBe('2');
});
