// What the ledger says of a call, against what the simulator billed for it.
import { describe, expect, test } from 'vitest';
import { totalUsd } from '../../../infra/local/simulator/control.ts';
import { estimateOn } from '../../../shared/intake/estimate-cost.ts';
import { prepareRaw } from '../../../shared/intake/prepare/prepare-job.ts';
import { formatMoney } from '../../../shared/prices/money.ts';
import { costOfOutcome } from '../../../shared/settlement/settle-attempts.ts';
import { owners, useRig } from '../../support/rig.ts';
import { signal } from '../providers/connect.ts';

const startRig = useRig();

const long = (tokens) => 'word '.repeat((tokens * 4) / 5);
const chat = (model, content = 'Hi', more = {}) => ({
  endpoint: '/v1/chat/completions',
  body: { model, messages: [{ role: 'user', content }], ...more },
});
const response = (input = 'Hi', more = {}) => ({
  endpoint: '/v1/responses',
  body: { model: 'gpt-6-luna', input, ...more },
});
const message = (content = 'Hi', more = {}) => ({
  endpoint: '/v1/messages',
  body: chat('claude-opus-5-6', content, { max_tokens: 500, ...more }).body,
});
const halfADay = (type, text) => ({ type, text, prompt_cache_breakpoint: { mode: 'explicit', ttl: '12h' } });
const explicit = { prompt_cache_options: { mode: 'explicit' } };
const claude = 'claude-sonnet-5-6';

/** Each with what it costs on the sync lane. */
const cases = [
  ['a workspace that runs in the US', chat(claude), '0.000781', { type: 'us_only' }],
  ['a request for the US, at speed', message('Hi', { inference_geo: 'us', speed: 'fast' }), '0.003124'],
  ['a refusal that is free', chat(claude), '0', { type: 'refusal', category: 'cyber' }],
  ['a refusal with no category', message(), '0', { type: 'refusal' }],
  ['a refusal that is billed', chat(claude), '0.00001', { type: 'refusal', category: 'bio' }],
  ['a refusal partway', chat(claude), '0.00071', { type: 'refusal', category: 'cyber', partway: true }],
  ["Claude's searches", chat(claude), '0.02071', { type: 'web_search', searches: 2 }],
  ["a response's searches", response(), '0.0200355', { type: 'web_search', searches: 2 }],
  ['flex', chat('gpt-6.1-terra', 'Hi', { service_tier: 'flex' }), '0.0001775'],
  ['priority', response('Hi', { service_tier: 'priority' }), '0.000071'],
  ['ultrafast', chat('gpt-6.3-astra', 'Hi', { service_tier: 'ultrafast' }), '0.01704'],
  ['a write that nobody asked for', chat('gpt-6-luna', long(2000)), '0.0003324'],
  ['a 12 h write in chat', chat('gpt-6-luna', [halfADay('text', long(2000))], explicit), '0.0005824'],
  [
    'writes for 12 h and for less in a response',
    response([
      { role: 'user', content: [halfADay('input_text', long(2000)), { type: 'input_text', text: long(400) }] },
    ]),
    '0.0006324',
  ],
  ['a long input', chat('claude-haiku-5-5', long(100_000)), '0.050412'],
];

describe.each(cases)('the cost of %s', (_, request, usd, effect?) => {
  test.each([
    ['sync', 'call'],
    ['batch', 'line'],
  ])('is the bill on the %s lane', async (mode, operation) => {
    const rig = await startRig();
    if (effect) await rig.fault(operation, effect);
    const ids = await rig.accept([{ mode, ...request }]);
    await rig.drain();
    const [{ cost, attempts }] = await rig.jobs(ids);
    expect(attempts).toHaveLength(1);
    expect(cost.usd).toBe(totalUsd(await rig.simulator.bill()));
    if (mode === 'sync') expect(cost.usd).toBe(usd);
  });
});

const workOf = ({ services }, { endpoint, body }) =>
  prepareRaw(
    services,
    owners[0],
    endpoint,
    { value: body, text: JSON.stringify(body) },
    { body: 'body', model: 'model' },
  );

test.each(cases.filter(([, { endpoint }]) => endpoint !== '/v1/messages'))(
  'the cost of %s is the bill in a stream',
  async (_, request, __, effect?) => {
    const rig = await startRig();
    if (effect) await rig.fault('call', effect);
    const { provider, model, endpoint, body, cacheTtl } = await workOf(rig, request);
    const api = await provider.api();
    const outcome = await api.call(endpoint, provider.toRequest(endpoint, body, 'sync'), signal, () => undefined);
    const call = { provider: provider.settings.name, model, lane: 'sync', cacheTtl };
    const cost = costOfOutcome(await rig.services.prices.load(rig.db), call, outcome);
    expect(cost.usd).toBe(totalUsd(await rig.simulator.bill()));
  },
);

test('the cost of a chat whose writes are kept for two lengths of time is unknown', async () => {
  const rig = await startRig();
  const content = [halfADay('text', long(2000)), { type: 'text', text: long(400) }];
  const ids = await rig.accept([chat('gpt-6-luna', content)]);
  await rig.drain();
  expect(await rig.jobs(ids)).toMatchObject([{ status: 'completed', cost: { usd: null } }]);
});

test('the cost of a 12 h write is exact although its job was deleted meanwhile', async () => {
  const rig = await startRig();
  await rig.accept([{ mode: 'batch', ...chat('gpt-6-luna', [halfADay('text', long(2000))], explicit) }]);
  await rig.submit();
  await rig.db.query('delete from job_requests');
  await rig.drain();
  expect(await rig.db.query('select usd from attempts')).toEqual([{ usd: totalUsd(await rig.simulator.bill()) }]);
});

test.each([
  ['the usual tier', response('Hi', { service_tier: 'auto' }), '0.0005', '0.00025'],
  ['flex', response('Hi', { service_tier: 'flex' }), '0.00025', '0.00025'],
  ['priority', response('Hi', { service_tier: 'priority' }), '0.001', '0.00025'],
  ['ultrafast', response('Hi', { service_tier: 'ultrafast' }), '0.003', '0.00025'],
  ['a tier with no known price', response('Hi', { service_tier: 'scale' }), '0.0005', '0.00025'],
  ['the US', message('Hi', { inference_geo: 'us' }), '0.022', '0.011'],
  ['a tier that Claude is not asked for', chat(claude, 'Hi', { service_tier: 'flex' }), '0.01', '0.005'],
])('an estimate of 1,000 output tokens follows %s', async (_, request, sync, batch) => {
  const rig = await startRig();
  const work = { ...(await workOf(rig, request)), tokens: 0, outputTokens: 1000 };
  const prices = await rig.services.prices.load(rig.db);
  expect(['sync', 'batch'].map((lane) => formatMoney(estimateOn(lane, work, prices, 0)))).toEqual([sync, batch]);
});
