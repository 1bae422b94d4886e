import pg from 'pg';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { audit, noFindings } from '../chaos/audit.ts';
import { answerTo, apiOf, chat } from '../support/api.ts';
import { startTestStack, type TestStackOptions } from '../support/stack.ts';
import { workerScript } from './dotnet.ts';
import { episodesIn } from './episodes.ts';
import { hubStorage } from './hub-storage.ts';

/** The one departure from host.json: a message that a killed engine had taken returns sooner than in five minutes. */
const quickRedelivery = {
  AzureWebJobs__extensions__durableTask__storageProvider__workItemQueueVisibilityTimeout: '00:00:20',
  // The least that the engine allows.
  AzureWebJobs__extensions__durableTask__storageProvider__controlQueueVisibilityTimeout: '00:01:00',
};

/**
 * Call once in a file. Runs the built app on the real engine, with batches that last until a test finishes them, and
 * audits the database against the simulator's bill after each test.
 */
export function useEngine({ settings, extraCode }: TestStackOptions) {
  let pool;
  const answers = new Map();

  const engine = {
    stack: undefined,
    api: undefined,
    hub: undefined,
    query: async (text, values?) => (await pool.query(text, values)).rows,

    async create(mode, model?, fields = {}) {
      const text = `question ${answers.size}.`;
      const job = await engine.api.create({ mode, ...chat(text, model), ...fields });
      answers.set(job.id, answerTo(text));
      return job;
    },

    async ended({ id }) {
      await expect.poll(async () => (await engine.api.get(`/v1/jobs/${id}?wait=5`)).finished_at).not.toBeNull();
      return engine.api.get(`/v1/jobs/${id}`);
    },

    /** The id of a job's window, once that has this status. */
    async windowOf(job, status = 'submitted') {
      const sql = 'select w.id from windows w join jobs j on j.window_id = w.id where j.id = $1 and w.status = $2';
      await expect.poll(() => engine.query(sql, [job.id, status])).toHaveLength(1);
      return (await engine.query('select window_id from jobs where id = $1', [job.id]))[0].window_id;
    },

    /** Kills the engine and the app, and starts them again with these further settings. */
    async restart(override?, whileDown = engine.hub.expireLocks) {
      // Between two cycles, or the test might have to wait a minute for the interrupted one.
      const cycles = async () => (await engine.hub.rows('Instances')).filter(({ Name }) => Name === 'cycle');
      await expect.poll(async () => (await cycles()).at(-1)?.RuntimeStatus).toBe('Completed');
      await engine.stack.killApp();
      await whileDown();
      await engine.stack.startApp(override);
    },

    episodesOf: (id) => episodesIn(engine.stack.logs()).filter(({ trigger }) => trigger.instanceId.startsWith(id)),

    /** Waits for a replay of this instance that `matches`. */
    async episode(id, matches) {
      await expect.poll(() => engine.episodesOf(id).some(matches)).toBe(true);
      return engine.episodesOf(id).find(matches);
    },
  };

  beforeAll(async () => {
    engine.stack = await startTestStack({
      host: { script: workerScript, healthyWithinMs: 45_000 },
      simulator: { batchSeconds: 3600 },
      settings: { TWOLANE_BATCH_SCHEDULE: '*/2 * * * * *', ...quickRedelivery, ...settings },
      extraCode,
    });
    engine.api = apiOf(engine.stack.url, engine.stack.adminKey);
    engine.hub = hubStorage(engine.stack.settings.AzureWebJobsStorage);
    pool = new pg.Pool({ connectionString: engine.stack.databaseUrl, max: 2 });
  });

  afterEach(async ({ task }) => {
    if (task.result?.state === 'fail') console.log(engine.stack.logs().replaceAll(/^\{"episode".*\n/gm, ''));
    await expect.poll(async () => (await audit(engine, engine.stack.simulator, answers)).findings).toEqual(noFindings);
  });

  afterAll(() => Promise.all([engine.stack?.stop(), pool?.end()]));

  return engine;
}
