import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { prove } from '../../infra/azure/prove.ts';
import { queueNames } from '../../shared/platform/storage.ts';
import { answerTo } from '../support/api.ts';
import { models, storyOf } from '../support/rig.ts';
import { activityOf, eventsOf, record } from './episodes.ts';
import { useEngine } from './use-engine.ts';

/** The app's own functions never throw, so these failures stand for a worker that times out or crashes. */
const faults = `
  let ingests = 0;
  require('@azure/functions-core').registerHook('preInvocation', (hook) => {
    const isPoison = hook.inputs[0] === 'poison';
    const isFirstIngest = hook.invocationContext.functionName === 'ingestWindow' && ++ingests === 1;
    if (isPoison || isFirstIngest) hook.functionCallback = () => Promise.reject(new Error('out of order'));
  });`;

const engine = useEngine({
  settings: {
    TWOLANE_POLL_MIN_SECONDS: '1.9',
    TWOLANE_POLL_MAX_SECONDS: '1.9',
    TWOLANE_BATCH_SCHEDULE: '*/4 * * * * *',
  },
  extraCode: faults,
});

test('the queue listener runs a sync job, and sets aside a message that fails five times', async () => {
  const queue = engine.hub.queue(queueNames.sync);
  await queue.createIfNotExists();
  await queue.sendMessage('poison');

  const job = await engine.ended(await engine.create('sync'));
  expect(storyOf(job)).toBe('sync succeeded');

  const poisoned = async () => (await engine.hub.queue(`${queueNames.sync}-poison`).peekMessages()).peekedMessageItems;
  await expect.poll(poisoned).toMatchObject([{ messageText: 'poison' }]);
  expect(engine.stack.logs().match(/Function "syncLane" failed/g)).toHaveLength(5);
  // The words that the deployment's alert looks for.
  await expect.poll(engine.stack.logs).toContain('has reached MaxDequeueCount');
  await expect.poll(async () => (await queue.getProperties()).approximateMessagesCount).toBe(0);
});

test('a failing activity fails its orchestration, and the cycle starts the window again', async () => {
  const job = await engine.create('batch');
  const id = await engine.windowOf(job);
  await engine.stack.simulator.finish();

  const failed = await engine.episode(id, ({ state }) => state.error);
  expect(eventsOf(failed, 'taskFailed')[0].Reason).toMatch(/'ingestWindow' failed: +out of order/);
  expect(storyOf(await engine.ended(job))).toBe('batch succeeded');
  record('window-failed', failed);
});

test('the timer opens windows, which submit, sleep on durable timers and ingest their results', async () => {
  const jobs = [await engine.create('batch', models.openai), await engine.create('batch', models.anthropic)];
  const ids = await Promise.all(jobs.map((job) => engine.windowOf(job)));
  const sleptAfterPoll = (episode) => activityOf(episode) === 'pollWindow' && eventsOf(episode, 'timerFired')[0];
  const [slept] = await Promise.all(ids.map((id) => engine.episode(id, sleptAfterPoll)));
  await engine.stack.simulator.finish();

  expect((await Promise.all(jobs.map(engine.ended))).map(storyOf)).toEqual(['batch succeeded', 'batch succeeded']);
  const [stored] = await engine.query('select body from job_responses where job_id = $1', [jobs[0].id]);
  expect(stored.body).toContain(answerTo('question'));

  const ended = await engine.episode(
    ids[0],
    (episode) => activityOf(episode) === 'cleanWindow' && episode.state.isDone,
  );
  const episodes = ids.flatMap(engine.episodesOf);
  expect(new Set(episodes.map(activityOf).filter(Boolean))).toEqual(
    new Set(['submitWindow', 'pollWindow', 'ingestWindow', 'cleanWindow']),
  );
  // continueAsNew: no history has held more than one step.
  expect(Math.max(...episodes.map((episode) => eventsOf(episode, 'taskScheduled').length))).toBe(1);
  expect(episodes.filter(wokeEarly)).toEqual([]);

  record('window-slept', slept);
  record('window-ended', ended);
  record('cycle', await engine.episode('cycle-', ({ state }) => state.isDone));
});

/** Whether a timer of a second or more fired before the wait that its step had asked for was over. */
function wokeEarly(episode) {
  const [step] = eventsOf(episode, 'taskCompleted');
  if (eventsOf(episode, 'timerFired').length === 0 || eventsOf(episode, 'eventRaised').length > 0) return false;
  const { waitSeconds } = JSON.parse(step.Result).next;
  const slept = Date.parse(eventsOf(episode, 'episodeStarted').at(-1).Timestamp) - Date.parse(step.Timestamp);
  return waitSeconds >= 1 && slept < waitSeconds * 1000;
}

test("the deployment's proof sees the real timer, task hub and listeners run", async () => {
  const said = [];
  const { url, adminKey } = engine.stack;
  await prove(url, adminKey, { pause: () => sleep(5000), say: (line) => said.push(line) });
  expect(said.at(-1)).toContain('are running');
});

test('finished histories are purged, until the task hub holds one cycle and nothing else', async () => {
  const windows = await engine.query('select id from windows');
  expect(windows.length).toBeGreaterThan(0);
  for (const table of ['Instances', 'History']) {
    const held = async () => [...new Set((await engine.hub.rows(table)).map(({ PartitionKey }) => PartitionKey))];
    await expect.poll(held).toEqual([expect.stringMatching(/^cycle-/)]);
  }
});
