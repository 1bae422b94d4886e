import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { billEntry } from '../../../infra/local/simulator/billing/bill.ts';
import { models } from '../../../infra/local/simulator/billing/models.ts';
import { priceRequest, setPrice } from '../../../shared/prices/admin-prices.ts';
import { showRates } from '../../../shared/prices/rates.ts';
import { refreshCatalogue, resetCatalogue } from '../../../shared/prices/refresh-prices.ts';
import { readUsage } from '../../../shared/providers/anthropic/read-usage.ts';
import { listChanges } from '../../../shared/reports/changes.ts';
import { applyPrices } from '../../../shared/settlement/apply-prices.ts';
import { costOfOutcome } from '../../../shared/settlement/settle-attempts.ts';
import { adminId, answer, failure, startLedger } from '../../support/ledger.ts';

let ledger;
beforeAll(async () => void (ledger = await startLedger()));
afterAll(() => ledger.stop());

const million = 1_000_000;

async function cost(where, lane, outcome) {
  const [provider, model] = where.split('/');
  return costOfOutcome(await ledger.services.prices.load(ledger.db), { provider, model, lane }, outcome);
}
const usd = async (...given) => (await cost(...given)).usd;

function set(where, rates) {
  const [provider, model] = where.split('/');
  return setPrice(ledger.services, { id: adminId }, priceRequest.parse({ provider, model, ...rates }));
}

describe("the catalogue's prices", () => {
  test("agree to the last digit with the simulator's own bill, for every model on both lanes", async () => {
    for (const model of models.filter(({ name, open }) => !open && name !== 'gpt-sim-unlisted')) {
      const cached = model.dimensions ? 0 : 1021;
      const [write, hour] = model.provider === 'anthropic' ? [733, 211] : [0, 0];
      const output = model.dimensions ? 0 : 377;
      const usage = {
        ...{ input_tokens: 7919, cached_input_tokens: cached, cache_write_tokens: write },
        ...{ cache_write_1h_tokens: hour, cache_write_12h_tokens: 0, output_tokens: output, reasoning_tokens: 0 },
      };
      const outcome = answer(
        { input: 7919, cachedInput: cached, cacheWrite: write, cacheWriteHour: hour, output },
        model.snapshot,
      );
      for (const lane of ['sync', 'batch']) {
        const billed = billEntry({ model, usage }, { batch_id: lane === 'batch' ? 'batch' : null });
        expect(await usd(`${model.provider}/${model.name}`, lane, outcome), `${model.name} ${lane}`).toBe(billed.usd);
      }
    }
  });

  test.each([
    ['an Azure batch', 'azure/gpt-4.1-mini', '0.2', '0.4'],
    ['a batch of embeddings', 'openai/text-embedding-3-small', '0.01', '0.02'],
  ])('are halved for %s, which the catalogue gives at full price', async (_, where, half, full) => {
    expect(await cost(where, 'batch', answer({ input: million }))).toMatchObject({ usd: half, syncUsd: full });
  });

  test('are exact decimals, at any size', async () => {
    expect(await usd('openai/gpt-5-nano', 'batch', answer({ input: 1, cachedInput: 1 }))).toBe('0.0000000025');
    const large = answer({ input: 2_147_483_647, cachedInput: 1, output: 7 });
    expect(await usd('openai/gpt-4o-mini', 'batch', large)).toBe('161.061275625');
  });

  test('reprice the whole of a request that passes a tier, and not one that only reaches it', async () => {
    expect(await usd('openai/gpt-5.4', 'sync', answer({ input: 272_000, output: 1000 }))).toBe('0.695');
    expect(await usd('openai/gpt-5.4', 'sync', answer({ input: 272_001, output: 1000 }))).toBe('1.382505');
    expect(await usd('openai/gpt-5.4', 'batch', answer({ input: 272_001, output: 1000 }))).toBe('0.6912525');
  });

  test("go by the model that answered, since a deployment's name says nothing", async () => {
    expect(await usd('azure/team-chat', 'sync', answer({ input: million }, 'gpt-4o-mini-2024-07-18'))).toBe('0.15');
    expect(await usd('azure/gpt-4o', 'sync', answer({ input: million }, 'gpt-4o-mini-2024-07-18'))).toBe('0.15');
  });

  test('follow the service tier of a sync call', async () => {
    expect(await usd('openai/gpt-5.4', 'sync', answer({ input: 1000, tier: 'flex' }))).toBe('0.00125');
    expect(await usd('openai/gpt-5.4', 'sync', answer({ input: 1000, tier: 'priority' }))).toBe('0.005');
  });

  test.each([
    ['azure/gpt-6.2-sol', { tier: 'flex' }, '0.001'],
    ['openai/gpt-5.4', { tier: 'flex', cachedInput: 1000 }, '0.000125'],
    ['openai/gpt-6.2-sol', { tier: 'fast', fileSearches: 2 }, '0.009'],
    ['openai/gpt-6-luna', { tier: 'priority', input: million, output: million }, '1.9'],
    ['anthropic/claude-sonnet-5-6', { geo: 'us', webSearches: 1 }, '0.0122'],
  ])('of %s follow %j, for tokens and not for tools', async (where, usage, expected) => {
    expect(await usd(where, 'sync', answer({ input: 1000, ...usage }))).toBe(expected);
  });

  test("add up Claude's calls behind one message, each at its own model's rates and its own length", async () => {
    const step = (type, input_tokens, model?) => ({ type, model, input_tokens, output_tokens: 0 });
    const iterations = [
      ...[step('compaction', 10_000), step('message', 60_000)],
      ...[step('advisor_message', 1000, 'claude-opus-5-6'), step('message', 70_000)],
    ];
    const usage = { ...step('', 130_000), iterations, server_tool_use: { web_search_requests: 1 } };
    expect(await usd('anthropic/claude-haiku-5-5', 'sync', answer(readUsage({ usage })))).toBe('0.028');
  });

  test('give way to the bill that a host states, which needs no price', async () => {
    const stated = answer({ input: 1000, unmetered: true, reportedUsd: '0.0002087200' });
    for (const where of ['hosted/grok', 'openai/gpt-6-luna']) {
      expect(await cost(where, 'batch', stated)).toMatchObject({ usd: '0.00020872', syncUsd: '0.00020872' });
    }
  });

  test('charge a picture at the rate for pictures', async () => {
    expect(await usd('openai/gpt-image-1.5', 'sync', answer({ output: million }))).toBe('32');
  });

  test.each([
    ['openai/gpt-4.1', { cachedInput: million }, '0.5', '0.5'],
    ['openai/gpt-3.5-turbo-1106', { output: million }, '3', '3'],
    ['openai/gpt-5.4', { input: 1000, cachedInput: 1000 }, '0.000125', '0.00025'],
    ['anthropic/claude-haiku-4-5', { cacheWrite: million, cacheWriteHour: million }, '1', '2'],
  ])('discount in a batch only what the batch prices of %s list: %j', async (where, usage, usd, syncUsd) => {
    expect(await cost(where, 'batch', answer({ input: million, ...usage }))).toMatchObject({ usd, syncUsd });
  });

  test('take the batch discount off tokens and not off searches', async () => {
    expect(await usd('anthropic/claude-haiku-4-5', 'batch', answer({ input: million, webSearches: 3 }))).toBe('0.53');
  });

  test.each([
    ['a model newer than the catalogue', 'openai/gpt-sim-unlisted', {}],
    ['a deployment that names no model', 'azure/team-chat', {}],
    ["a vendor's model at another host", 'local/gpt-4o-mini', {}],
    ['a service tier with no rates', 'openai/gpt-4o-mini', { tier: 'scale' }],
    ['a region with no rates', 'anthropic/claude-sonnet-5-6', { geo: 'eu' }],
    ["Claude's priority tier", 'anthropic/claude-sonnet-5-6', { tier: 'priority' }],
    ['a 12 h write on a model that has none', 'openai/gpt-4o-mini', { cacheWrite: 9, cacheWriteHalfDay: 9 }],
    ["Azure's searches", 'azure/gpt-6-luna', { webSearches: 1 }],
    ['a count that we do not know', 'openai/gpt-6-luna', { unknown: ['video_tokens'] }],
    ['a kind of token with no rate', 'openai/text-embedding-3-small', { output: 5 }],
  ])('leave %s unpriced, never free', async (_, where, more) => {
    const found = await cost(where, 'sync', answer({ input: 1000, ...more }));
    expect(found).toMatchObject({ usd: null, syncUsd: null });
    expect(JSON.parse(found.unpriced)).toMatchObject({ input: 1000, ...more });
  });

  test.each([
    ['a call that was cut off', failure('transient', { unclear: true }), null],
    ['an answer with no usage', { ...answer(), usage: null }, null],
    ['an answer that used audio or a hosted tool', answer({ input: 10, unmetered: true }), null],
    ['a refused request', failure('request'), '0'],
    ['a line that never ran', { status: 'unrun' }, '0'],
  ])('give %s a cost that no later price can change', async (_, outcome, expected) => {
    expect(await cost('openai/gpt-4o-mini', 'sync', outcome)).toEqual({
      usd: expected,
      syncUsd: expected,
      price: null,
    });
  });
});

describe.concurrent("an admin's price", () => {
  test('has its own rates for each lane and each kind of token', async () => {
    const sync = {
      input: '10',
      cached_input: '1',
      cache_write: '12',
      cache_write_1h: '20',
      output: '50',
      web_search: 9,
    };
    const batch = {
      input: '7',
      cached_input: '0.5',
      cache_write: '8',
      cache_write_1h: '13',
      output: '30',
      web_search: 9,
    };
    await set('anthropic/claude-own', { sync, batch });
    const outcome = answer({
      input: 1111,
      cachedInput: 100,
      cacheWrite: 11,
      cacheWriteHour: 1,
      output: 2,
      webSearches: 1,
    });
    const found = await cost('anthropic/claude-own', 'batch', outcome);
    expect(found).toMatchObject({ usd: '0.016203', syncUsd: '0.01934' });
    expect(JSON.parse(found.price)).toEqual({ source: 'admin', ...batch, web_search: '9' });
  });

  test('stands before the catalogue, whatever dated name answers, and only at its own provider', async () => {
    await set('openai/gpt-4o-2024-05-13', { sync: { input: 1, output: 1 } });
    await set('openai/o3', { sync: { input: 1.5, output: 1 } });
    expect(await usd('openai/o3', 'sync', answer({ input: million }, 'o3-2025-04-16'))).toBe('1.5');
    expect(await usd('openai/an-alias', 'batch', answer({ input: million }, 'gpt-4o-2024-05-13'))).toBe('0.5');
    expect(await usd('azure/o3', 'sync', answer({ input: million }))).toBe('2');
  });

  test('changes with a tier, a region or a long input as the list price does', async () => {
    await set('openai/gpt-6.1-sol', { sync: { input: 1, output: 4 } });
    await set('anthropic/claude-opus-5-5', { sync: { input: 1, output: 4 } });
    expect(await usd('openai/gpt-6.1-sol', 'sync', answer({ input: 1000, tier: 'flex' }))).toBe('0.0005');
    expect(await usd('openai/gpt-6.1-sol', 'batch', answer({ input: million, output: million }))).toBe('4');
    expect(await usd('anthropic/claude-opus-5-5', 'sync', answer({ input: million, geo: 'us' }))).toBe('1.1');
  });

  test('names the multipliers that it lacks, and prices earlier attempts once it has them', async () => {
    const [model, sync] = ['hosted/tiered', { input: 2, output: 4 }];
    await set(model, { sync });
    await ledger.run(1, answer({ input: million, tier: 'turbo', unknown: ['queued_tokens'] }), { model });
    const apply = () => applyPrices(ledger.services, { id: adminId }, { model: 'tiered' });
    expect(await apply()).toMatchObject({
      attempts: 0,
      missing_multipliers: ['usage.queued_tokens', 'service_tier.turbo'],
    });
    await set(model, { sync, multipliers: { 'usage.queued_tokens': 1, 'service_tier.turbo': '1.5' } });
    expect(await apply()).toMatchObject({ attempts: 1, usd: '3', missing_multipliers: [] });
  });

  test('claims no discount at a host that is not known to give one', async () => {
    const { sync, batch } = await set('hosted/llama', { sync: { input: 2, output: 4 } });
    expect(batch).toEqual(sync);
  });

  test('cannot have batch rates at a provider with no batch lane', async () => {
    const rates = { input: 2, output: 4 };
    await expect(set('local/llama', { sync: rates, batch: rates })).rejects.toMatchObject({ code: 'no_batch_lane' });
  });

  test('prices earlier attempts from their full usage, once, and leaves the rest alone', async () => {
    const model = 'anthropic/claude-later';
    const [plain] = await ledger.run(1, answer({ input: 1000, cacheWrite: 300, cacheWriteHour: 100 }), { model });
    const [searched] = await ledger.run(1, answer({ input: 1000, webSearches: 1 }), { model });
    const [lost] = await ledger.run(1, failure('transient', { unclear: true }), { model });
    await set(model, { sync: { input: 1, cache_write: 2, cache_write_1h: 4, output: 1 } });

    const both = await Promise.all(
      [1, 2].map(() => applyPrices(ledger.services, { id: adminId }, { model: 'claude-later' })),
    );
    expect(both.map(({ usd }) => usd).sort()).toEqual(['0', '0.0015']);
    const { data } = await listChanges(ledger.db, { limit: 100, subject_id: 'past_attempts' });
    const fields = [
      { name: 'attempts', to: 1 },
      { name: 'cost_usd', to: '0.0015' },
    ];
    expect(data.filter(({ subject_name }) => subject_name.endsWith(model))).toMatchObject([
      { actor_id: adminId, fields },
    ]);
    expect(both[0].unpriced_models).toEqual([{ provider: 'anthropic', model: 'claude-later', attempts: 1 }]);
    const rows = await ledger.db.query('select usd from attempts where job_id = any($1) order by job_id', [
      [plain, searched, lost],
    ]);
    expect(rows).toEqual([{ usd: '0.0015' }, { usd: null }, { usd: null }]);
  });
});

test("a price file prices earlier attempts, stands behind an admin's price, and can be dropped", async () => {
  const entry = { litellm_provider: 'openai', input_cost_per_token: 7e-6 };
  const used = answer({ input: million });
  await ledger.run(1, used, { model: 'openai/gpt-filed' });
  await Promise.all([
    set('openai/gpt-owned', { sync: { input: 1, output: 1 } }),
    refreshCatalogue(ledger.db, { id: adminId }, { 'gpt-filed': entry, 'gpt-owned': entry }, () =>
      expect.unreachable(),
    ),
  ]);
  expect(await applyPrices(ledger.services, { id: adminId }, { model: 'gpt-filed' })).toMatchObject({
    attempts: 1,
    usd: '7',
  });
  expect(await usd('openai/gpt-owned', 'sync', used)).toBe('1');
  await resetCatalogue(ledger.db, { id: adminId });
  expect(await usd('openai/gpt-filed', 'sync', used)).toBeNull();
});

test('a provider whose batch lane is turned off is estimated at full price', async () => {
  const other = await startLedger({ TWOLANE_PROVIDER_OPENAI_BATCH: 'false' });
  const rates = (await other.services.prices.load(other.db)).rateCard('openai', 'gpt-4o-mini')(1000);
  await other.stop();
  expect(showRates(rates.batch)).toMatchObject({ input: '0.15', output: '0.6' });
});

test.each([
  [1e-7, '0.000000100'],
  [' 2.50 ', '2.50'],
  [0, '0.000000000'],
  ...[-1, '-1', '1,5', '$1', '1e3', '', 1e-10, '0.1234567891', 1e21].map((given) => [given, undefined]),
])('the rate %j is read as %j', (input, expected) => {
  const request = priceRequest.safeParse({ provider: 'openai', model: 'm', sync: { input, output: 0 } });
  expect(request.data?.sync.input).toBe(expected);
});
