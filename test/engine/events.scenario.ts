import { expect, test } from 'vitest';
import { folderOf, releases } from '../releases/releases.ts';
import { storyOf } from '../support/rig.ts';
import { eventsOf, executionOf, record } from './episodes.ts';
import { useEngine } from './use-engine.ts';

// No window opens or polls by the clock here, so whatever moves one is an event.
const engine = useEngine({
  settings: {
    TWOLANE_WINDOW_MAX_WAIT_SECONDS: '600',
    TWOLANE_POLL_MIN_SECONDS: '600',
    TWOLANE_DEADLINE_MARGIN_SECONDS: '20',
  },
});

/** Flushes a job into a window, and returns once that sleeps on a timer which the engine has stored. */
async function sleepingWindow(fields?) {
  const job = await engine.create('batch', undefined, fields);
  expect((await engine.api.post('/v1/admin/windows/flush')).jobs).toBe(1);
  const id = await engine.windowOf(job);
  const events = async () => (await engine.hub.rows('History', id)).map(({ EventType }) => EventType);
  await expect.poll(events).toContain('TimerCreated');
  return { job, id };
}

const woken = (id) => engine.episode(id, (episode) => episode.state.isDone && eventsOf(episode, 'eventRaised')[0]);

test('a flush opens a window, and a cancel wakes it from its timer', async () => {
  const { job, id } = await sleepingWindow({ deadline: '2h' });
  await engine.api.post(`/v1/admin/windows/${id}/cancel`);

  record('window-woken', await woken(id));
  expect((await engine.ended(job)).status).toBe('cancelled');
  expect((await engine.stack.simulator.batches()).at(-1).status).toBe('cancelled');
});

test('a deadline wakes its window, stops the batch and moves the job to the sync lane', async () => {
  const { job, id } = await sleepingWindow({ deadline: '2h' });
  await engine.query(
    "update jobs set created_at = now() - interval '2 hours', deadline = now() + interval '20 seconds' where id = $1",
    [job.id],
  );

  await woken(id);
  expect(await engine.ended(job)).toMatchObject({ status: 'completed', lane: 'sync' });
  await expect.poll(async () => (await engine.stack.simulator.batches()).at(-1).status).toBe('cancelled');
});

test('a window whose history is lost is terminated and started again', async () => {
  const { job, id } = await sleepingWindow();
  await engine.hub.loseHistory(id);
  await engine.stack.simulator.finish();
  await engine.query("update windows set next_step_at = now() - interval '11 minutes' where id = $1", [id]);

  expect(storyOf(await engine.ended(job))).toBe('batch succeeded');
  expect(engine.stack.logs()).toContain('window.stalled');
});

test.each(releases)("a window that release $number's orchestrator began is finished by today's", async ({ number }) => {
  await engine.restart({ WINDOW_ORCHESTRATOR: `${folderOf(String(number))}/window-orchestrator.js` });
  const { job, id } = await sleepingWindow();

  let begun, seenBefore;
  await engine.restart({}, async () => {
    await engine.hub.expireLocks();
    begun = (await engine.hub.rows('History', id))[0].ExecutionId;
    seenBefore = engine.episodesOf(id).length;
  });
  await engine.stack.simulator.finish();
  await engine.query('update windows set next_step_at = now() where id = $1', [id]);

  expect(storyOf(await engine.ended(job))).toBe('batch succeeded');
  const since = engine.episodesOf(id).slice(seenBefore);
  expect(since.filter(({ state }) => state.isDone).map(executionOf)).toContain(begun);
  expect(since.filter(({ state }) => state.error)).toEqual([]);
});
