import { describe, expect, test } from 'vitest';
import { totalUsd } from '../../../infra/local/simulator/control.ts';
import { openWindows } from '../../../shared/batch-lane/open-windows.ts';
import { planPriming, primingPays } from '../../../shared/batch-lane/priming.ts';
import { cancelJobs } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { saveProfile } from '../../../shared/profiles/save-profile.ts';
import { cachePrefixOf } from '../../../shared/providers/anthropic/cache-prefix.ts';
import { countBy, owners, storyOf, useRig } from '../../support/rig.ts';

const startRig = useRig();
const model = 'claude-sonnet-4-6';
/** 8,000 tokens. */
const rules = 'Mind this rule. '.repeat(2000);
const marked = (text, ttl?) => ({ type: 'text', text, cache_control: { type: 'ephemeral', ttl } });
const times = (count, make) => Array.from({ length: count }, (_, index) => make(`Ticket ${index}.`));

let profiles = 0;
async function ofProfile(rig, count, fields = {}) {
  const name = `rules-${++profiles}`;
  const definition = { name, model, fields: [{ name: 'text', type: 'text' }], output: { type: 'text' } };
  await saveProfile(rig.services, { id: owners[0] }, { ...definition, prompt: { system: rules, user: '{{text}}' } });
  return rig.accept(times(count, (text) => ({ mode: 'batch', profile: name, input: { text }, ...fields })));
}

const message = (content, system) => ({ model, max_tokens: 100, system, messages: [{ role: 'user', content }] });
const ofCaller = (rig, count, system = [marked(rules)]) =>
  rig.accept(times(count, (text) => ({ mode: 'batch', endpoint: '/v1/messages', body: message(text, system) })));

/** Runs cycles as far apart as the timer's, until the jobs have ended. */
async function run(rig, ids) {
  await rig.open();
  const unfinished = () => rig.cycle(30).then(() => rig.db.query('select from jobs where finished_at is null'));
  await expect.poll(unfinished, { interval: 5 }).toEqual([]);
  return rig.finish(ids);
}

const sizes = async (rig) => (await rig.windows()).map(({ job_count }) => job_count);
const written = async (rig) => (await rig.simulator.bill()).filter(({ usage }) => usage.cache_write_tokens > 0);

/** What the ledger has for the prefix, over its uncached price in a batch: $1.50 for a million tokens, and $7.50 out. */
async function prefixShare(rig, jobs) {
  const [ledger] = await rig.db.query(
    'select sum(usd) as usd, sum(input_tokens)::float8 as input, sum(output_tokens)::float8 as output from attempts',
  );
  expect(totalUsd([ledger])).toBe(totalUsd(await rig.simulator.bill()));
  const prefixTokens = jobs * 8000;
  return (ledger.usd * 1e6 - (ledger.input - prefixTokens) * 1.5 - ledger.output * 7.5) / (prefixTokens * 1.5);
}

test.each([
  ['a profile', ofProfile, 2],
  ['a caller who marks it for five minutes', ofCaller, 1.25],
  ['a caller who marks it for an hour', (rig, count) => ofCaller(rig, count, [marked(rules, '1h')]), 2],
])('200 jobs that share a prefix of %s write it once, and pay about a tenth of its price', async (_, add, write) => {
  const rig = await startRig();
  expect(countBy(await run(rig, await add(rig, 200)), storyOf)).toEqual({ 'batch succeeded': 200 });
  expect(await sizes(rig)).toEqual([1, 199]);
  expect(await prefixShare(rig, 200)).toBeCloseTo((write + 199 * 0.1) / 200, 6);
});

test.each([
  ['a lone job', 1, {}],
  ['too few jobs', 3, {}],
  ['jobs with no time for two batches', 20, { deadline: '35m' }],
])("a profile's prefix is not marked for %s", async (_, count, fields) => {
  const rig = await startRig();
  await run(rig, await ofProfile(rig, count, fields));
  expect(await sizes(rig)).toEqual([count]);
  expect(await prefixShare(rig, count)).toBeCloseTo(1, 6);
});

describe("on the sync lane, a profile's prefix", () => {
  const mode = 'sync';
  const uses = async (rig) =>
    (await rig.simulator.bill()).map(({ usage }) =>
      usage.cache_write_tokens ? 'write' : usage.cached_input_tokens ? 'read' : 'plain',
    );

  test('is marked only once another job has had it within five minutes', async () => {
    const rig = await startRig();
    for (const wait of [0, 310, 60, 60]) {
      await rig.pass(wait);
      await ofProfile(rig, 1, { mode });
      await rig.runSync();
    }
    expect(await uses(rig)).toEqual(['plain', 'plain', 'write', 'read']);
  });

  test.each([{}, { model: 'gpt-0', fallback_models: [model] }])(
    'is marked for the jobs that are queued behind, and not for a lone one, with %j',
    async (fields) => {
      const rig = await startRig({ TWOLANE_PROVIDER_ANTHROPIC_MAX_CONCURRENCY: '1' });
      for (const count of [1, 3]) {
        await ofProfile(rig, count, { mode, ...fields });
        await rig.cycle(310);
      }
      expect(await uses(rig)).toEqual(['plain', 'write', 'read', 'read']);
    },
  );
});

test("a caller's lone job keeps its mark", async () => {
  const rig = await startRig();
  await run(rig, await ofCaller(rig, 1));
  expect(await prefixShare(rig, 1)).toBeCloseTo(1.25, 6);
});

test('a later job reads what was primed while that lasts, and is not marked afterwards', async () => {
  const rig = await startRig();
  await run(rig, await ofProfile(rig, 5));
  await run(rig, await ofProfile(rig, 1));
  await rig.pass(3600);
  await run(rig, await ofProfile(rig, 1));
  const bill = await rig.simulator.bill();
  expect(bill.map(({ usage }) => usage.cached_input_tokens)).toEqual([0, 8000, 8000, 8000, 8000, 8000, 0]);
  expect(await written(rig)).toHaveLength(1);
});

test('the primers of several prefixes share a window, and jobs without one do not wait', async () => {
  const rig = await startRig();
  const systems = [[marked(rules)], [marked(`Also: ${rules}`)], 'Be brief.'];
  const ids = (await Promise.all(systems.map((system) => ofCaller(rig, 5, system)))).flat();
  await run(rig, ids);
  expect(await sizes(rig)).toEqual([2, 5, 8]);
  expect(await written(rig)).toHaveLength(2);
});

test('jobs that come while the primer runs wait for it too, and none waits again for its window to fill', async () => {
  const rig = await startRig({ TWOLANE_WINDOW_STRATEGY: 'count_only', TWOLANE_WINDOW_SIZE: '5' });
  const ids = await ofProfile(rig, 5);
  expect(await openWindows(rig.services)).toHaveLength(1);
  ids.push(...(await ofProfile(rig, 5)));
  expect(await openWindows(rig.services)).toEqual([]);
  await run(rig, ids);
  expect(await sizes(rig)).toEqual([1, 9]);
});

describe('the others are not stranded by a primer', () => {
  const refuse = (rig, scope) => rig.fault('line', { type: 'error', status: 400 }, scope);

  test('that fails: another takes its place', async () => {
    const rig = await startRig();
    await refuse(rig, { times: 1 });
    expect(countBy(await run(rig, await ofProfile(rig, 10)))).toEqual({ failed: 1, completed: 9 });
    expect(await sizes(rig)).toEqual([1, 1, 8]);
    expect(await written(rig)).toHaveLength(1);
  });

  test('that fails again: they go unmarked', async () => {
    const rig = await startRig();
    await refuse(rig, { times: 2 });
    expect(countBy(await run(rig, await ofProfile(rig, 10)))).toEqual({ failed: 2, completed: 8 });
    expect(await sizes(rig)).toEqual([1, 1, 8]);
    expect(await written(rig)).toEqual([]);
  });

  test('that is cancelled', async () => {
    const rig = await startRig();
    await rig.fault('batch', { type: 'stall' }, { times: 1 });
    const ids = await ofProfile(rig, 10);
    await cancelJobs(rig.services, { windowId: await rig.submit() });
    expect(countBy(await run(rig, ids))).toEqual({ cancelled: 1, completed: 9 });
    expect(await sizes(rig)).toEqual([1, 1, 8]);
  });

  test.each([
    ['half an hour', {}, 30 * 60],
    ["a third of their time before the deadline's margin", { deadline: '55m' }, 10 * 60],
  ])('that is slow: they go unmarked after %s', async (_, fields, seconds) => {
    const rig = await startRig({ TWOLANE_WINDOW_MAX_WAIT_SECONDS: '300' });
    await rig.fault('batch', { type: 'stall' }, { times: 1 });
    const ids = await ofProfile(rig, 10, fields);
    await rig.submit();
    await rig.cycle(seconds - 20);
    expect(await sizes(rig)).toEqual([1]);
    await rig.cycle(30);
    expect(await sizes(rig)).toEqual([1, 9]);
    await rig.simulator.finish();
    expect(countBy(await rig.finish(ids), storyOf)).toEqual({ 'batch succeeded': 10 });
    expect(await written(rig)).toHaveLength(1);
  });
});

test("priming pays from four jobs of a profile, and from two of a caller's, whose marks cost anyway", () => {
  const paying = (ours) => [0, 1, 2, 3, 4, 5].filter((jobs) => primingPays({ jobs, ours }));
  expect([paying(true), paying(false)]).toEqual([
    [4, 5],
    [2, 3, 4, 5],
  ]);
});

test('a queue that outlasts the cache is primed again', () => {
  const minute = (minutes) => new Date(minutes * 60_000);
  const sharers = { jobs: 100, ours: true, keptSeconds: 3600, oldest: minute(0), deadline: null };
  const primers = [{ created_at: minute(0), finished_at: minute(2), answered: true }];
  expect([40, 50].map((now) => planPriming(sharers, primers, minute(now), 1200).move)).toEqual(['primed', 'prime']);
});

test('requests share a prefix where they are the same up to a mark that has enough before it', () => {
  const prefixOf = (system, more = {}, content = 'A ticket.') =>
    cachePrefixOf(JSON.stringify({ ...message(content, system), ...more }), false);
  const usual = prefixOf([marked(rules)]);
  expect(prefixOf([marked(rules, '1h'), marked('More.')], { max_tokens: 5 }, 'Another.')).toBe(usual);
  const others = [
    prefixOf([marked(`${rules}!`)]),
    prefixOf([marked(rules)], { tools: [{ name: 'look' }] }),
    prefixOf([marked(rules)], { thinking: { type: 'adaptive' } }),
    prefixOf(undefined, {}, [marked(rules)]),
  ];
  expect(new Set([usual, undefined, ...others]).size).toBe(6);
  expect([prefixOf(rules), prefixOf([marked('Short.')], {}, rules)]).toEqual([undefined, undefined]);
});
