import { expect, test } from 'vitest';
import { models, providers, storyOf } from '../support/rig.ts';
import { executionOf } from './episodes.ts';
import { useEngine } from './use-engine.ts';

const engine = useEngine({ settings: { TWOLANE_POLL_MIN_SECONDS: '2', TWOLANE_POLL_MAX_SECONDS: '2' } });

/** One window that polls, and on each provider one whose batch is bought but not yet known to us. */
async function midWindow() {
  const { simulator } = engine.stack;
  const polling = await engine.create('batch');
  await engine.windowOf(polling);

  await simulator.clearFaults();
  for (const provider of providers) {
    await simulator.addFault({ operation: 'create', provider, times: 1, effect: { type: 'hang', when: 'after' } });
  }
  const buying = [await engine.create('batch', models.openai), await engine.create('batch', models.anthropic)];
  await expect.poll(async () => (await simulator.faults()).map(({ hits }) => hits)).toEqual([1, 1]);
  return { jobs: [polling, ...buying], submitting: await engine.windowOf(buying[0], 'submitting') };
}

async function expectBoughtOnce(jobs) {
  await engine.stack.simulator.finish();
  const ended = await Promise.all(jobs.map(engine.ended));
  expect(ended.map(storyOf)).toEqual(jobs.map(() => 'batch succeeded'));
  const sent = (await engine.stack.simulator.batches()).flatMap(({ custom_ids }) => custom_ids);
  expect(jobs.map(({ id }) => sent.filter((line) => line.startsWith(id)).length)).toEqual(jobs.map(() => 1));
}

test('killed in mid-window, the engine carries on from its histories, and nothing is bought twice', async () => {
  const { jobs, submitting } = await midWindow();
  const interrupted = executionOf(engine.episodesOf(submitting).at(-1));
  await engine.restart();

  await expectBoughtOnce(jobs);
  const carriedOn = (episode) => executionOf(episode) === interrupted && episode.state.isDone;
  expect(engine.episodesOf(submitting).some(carriedOn)).toBe(true);
});

test('with the task hub wiped in mid-window, nothing is lost or bought twice', async () => {
  const { jobs } = await midWindow();
  await engine.restart({}, async () => {
    await engine.hub.expireLocks();
    await engine.hub.wipe();
    await expect(engine.hub.rows('Instances')).rejects.toThrow('404');
  });

  await expectBoughtOnce(jobs);
});
