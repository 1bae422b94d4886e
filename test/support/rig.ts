// The product's own duties, called one at a time in this process, on real PostgreSQL and storage and through the real
// SDKs. Settings are the production defaults: a test makes time pass by moving the database's moments into the past.
import { mkdtemp, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, onTestFinished, vi } from 'vitest';
import { simulatorControl } from '../../infra/local/simulator/control.ts';
import { serveSimulator } from '../../infra/local/simulator/server.ts';
import { keepDeadlines } from '../../shared/batch-lane/keep-deadlines.ts';
import { openWindows } from '../../shared/batch-lane/open-windows.ts';
import { listDueWindows, runWindowStep } from '../../shared/batch-lane/run-window-step.ts';
import { readWindow, showWindows } from '../../shared/batch-lane/show-window.ts';
import { nextStepOf } from '../../shared/batch-lane/window.ts';
import { admitEachOnce } from '../../shared/intake/admit-once.ts';
import { readSubmission } from '../../shared/intake/prepare/prepare-job.ts';
import { readJobs } from '../../shared/jobs/views/read-jobs.ts';
import { managedIdentity } from '../../shared/platform/credential.ts';
import { stringify } from '../../shared/platform/json-text.ts';
import { parseSettings } from '../../shared/platform/settings.ts';
import { createPrices } from '../../shared/prices/prices.ts';
import { createProfiles } from '../../shared/profiles/profiles.ts';
import { sendProbes } from '../../shared/probes/send-probes.ts';
import { createProviders } from '../../shared/providers/registry.ts';
import { startServices } from '../../shared/services.ts';
import { claimDueJobs } from '../../shared/sync-lane/claim-due-jobs.ts';
import { createLeaseKeeper } from '../../shared/sync-lane/leases.ts';
import { runAttempt } from '../../shared/sync-lane/run-attempt.ts';
import { rescueSyncLane } from '../../shared/sync-lane/sync-lane.ts';
import { audit, noFindings } from '../chaos/audit.ts';
import { watchMoves } from '../docs/state-diagrams.ts';
import { answerTo, chat } from './api.ts';
import { createResources } from './stack.ts';

export const models = { openai: 'gpt-4o-mini', anthropic: 'claude-haiku-4-5' };
export const providers = Object.keys(models);
export const owners = ['user_ada', 'user_bob'];

const moments = {
  jobs: ['batched_at', 'deadline', 'discount_until', 'due_at', 'open_by', 'lease_until', 'created_at', 'finished_at'],
  windows: [
    'first_deadline',
    'search_until',
    'stop_at',
    'next_step_at',
    'lease_until',
    'created_at',
    'submitted_at',
    'stop_sent_at',
    'finished_at',
  ],
  offers: ['seen_at'],
  holds: ['since', 'held_until'],
  attempts: ['started_at', 'finished_at'],
  workarounds: ['learned_at'],
};
const tables = [
  ...Object.keys(moments),
  'job_requests',
  'request_packs',
  'window_jobs',
  'held_calls',
  'job_responses',
  'job_tallies',
  'usage_tallies',
  'wakeups',
];

/**
 * Call once in a file. Each call of what it returns gives an empty database and a new simulator, and takes settings, or
 * a function from the simulator's URL to settings.
 */
export function useRig() {
  let environment, base, dataDir, logs, undrawnMoves;
  const running = new Set();

  beforeAll(async () => {
    const { databaseUrl, storage } = await createResources();
    dataDir = await mkdtemp(path.join(os.tmpdir(), 'twolane-rig-'));
    environment = {
      TWOLANE_ADMIN_KEY: 'the-admin-key-of-the-rig',
      TWOLANE_DATABASE_URL: databaseUrl,
      AzureWebJobsStorage: storage,
      TWOLANE_BATCH_SCHEDULE: '*/30 * * * * *',
      TWOLANE_HOUSEKEEPING_SCHEDULE: '0 0 * * * *',
    };
    base = await startServices(parseSettings(environment));
    await base.db.query("insert into users (id, name, role) select id, id, 'member' from unnest($1::text[]) id", [
      owners,
    ]);
    undrawnMoves = await watchMoves(base.db);
  });
  afterAll(async () => {
    await Promise.all([...running].map((server) => server.stop()));
    const undrawn = await undrawnMoves();
    await base.db.close();
    await rm(dataDir, { recursive: true, force: true });
    expect(undrawn).toEqual([]);
  });

  return async function startRig(overrides = {}) {
    for (const server of running) await server.stop().then(() => running.delete(server));
    await base.db.query(tables.map((table) => `delete from ${table}`).join('; '));
    const server = await serveSimulator({ dataDir: await mkdtemp(path.join(dataDir, 'simulator-')), batchSeconds: 0 });
    running.add(server);
    const simulator = simulatorControl(server.url);
    await simulator.configure({ cancelSeconds: 0 });

    logs = [];
    for (const level of ['info', 'warn', 'error']) {
      const spy = vi.spyOn(console, level).mockImplementation((line) => logs.push(String(line)));
      onTestFinished(() => spy.mockRestore());
    }

    /** The same database and storage, as a process with these settings sees them. */
    function servicesWith(changed = {}) {
      const settings = parseSettings({
        ...environment,
        TWOLANE_PROVIDER_OPENAI_API_KEY: 'ours',
        TWOLANE_PROVIDER_OPENAI_BASE_URL: `${server.url}/openai/v1`,
        TWOLANE_PROVIDER_ANTHROPIC_API_KEY: 'ours',
        TWOLANE_PROVIDER_ANTHROPIC_BASE_URL: `${server.url}/anthropic`,
        ...(typeof overrides === 'function' ? overrides(server.url) : overrides),
        ...changed,
      });
      const ring = vi.fn(async () => undefined);
      const rings = { ringSyncLane: ring, ringWebhooks: async () => undefined, ringBatches: async () => undefined };
      const providers = createProviders(settings, managedIdentity(undefined));
      const profiles = createProfiles(base.db, { ...base, providers });
      return { ...base, ...rings, settings, providers, profiles, prices: createPrices(providers.all) };
    }
    return { ...rigOf(servicesWith(), simulator, logs), servicesWith, simulatorUrl: server.url };
  };
}

function rigOf(services, simulator, logs) {
  const { db } = services;
  const answers = new Map();
  let prompts = 0;

  /** Accepts jobs as `POST /v1/jobs` does, each given as a value or as its JSON text. Returns their ids. */
  async function accept(requests, owner = owners[0]) {
    const json = requests.map((each) => (typeof each === 'string' ? each : JSON.stringify(each)));
    const submissions = json.map((text) => readSubmission(services, owner, { text, value: JSON.parse(text) }));
    return (await admitEachOnce(services, owner, submissions)).map((outcome, index) => {
      if (outcome instanceof Error) throw outcome;
      const { messages, response_format } = JSON.parse(json[index]).body ?? {};
      answers.set(outcome.id, messages && !response_format ? answerTo(messages[0].content) : null);
      return outcome.id;
    });
  }

  /** Batch jobs, unless `fields` say otherwise: so many with prompts of their own, or one for each given prompt. */
  function add(texts, { provider = 'openai', model = models[provider], owner, ...fields } = {}) {
    const all = Array.isArray(texts) ? texts : Array.from({ length: texts }, () => `question ${++prompts}.`);
    return accept(
      all.map((text) => ({ mode: 'batch', ...chat(text, model), ...fields })),
      owner,
    );
  }

  async function pass(seconds) {
    const earlier = (column) => `${column} = ${column} - interval '${seconds} s'`;
    await db.query(
      [
        ...Object.entries(moments).map(([table, columns]) => `update ${table} set ${columns.map(earlier).join(', ')}`),
        // The simulator's clock does not move, so the span in which a batch is looked for must stay where it is.
        `update windows set create_unclear_at = greatest(create_unclear_at - interval '${seconds} s',
           create_started_at - interval '${services.settings.reconcileSeconds + 1} s') where create_unclear_at is not null`,
      ].join('; '),
    );
  }

  /** Lets the waiting jobs' time run out, and returns the windows that open for them. */
  async function open() {
    await pass(services.settings.windowMaxWaitSeconds);
    return openWindows(services);
  }

  /** Runs the step that the window needs next, without waiting for its timer. */
  async function step(id, by = services) {
    await db.query('update windows set next_step_at = now() where id = $1', [id]);
    return runWindowStep(by, id, nextStepOf(await readWindow(db, id)));
  }

  async function runDueSteps(by = services) {
    for (let due = await listDueWindows(db); due.length > 0; due = await listDueWindows(db)) {
      for (const id of due) await runWindowStep(by, id, nextStepOf(await readWindow(db, id)) ?? 'clean');
    }
  }

  /** Claims what is due on the sync lane once, and runs it. Returns the ids in the order of the claim. */
  async function runSync(by = services) {
    const keeper = createLeaseKeeper(by);
    const claimed = await claimDueJobs(by, 256);
    await Promise.all(claimed.map((job) => keeper.run(job, () => runAttempt(by, job))));
    return claimed.map(({ id }) => id);
  }

  /** What the timer sets off, after `seconds` have passed. */
  async function cycle(seconds = 0, by = services) {
    if (seconds) await pass(seconds);
    await keepDeadlines(by);
    await sendProbes(by);
    await rescueSyncLane(by);
    await openWindows(by);
    await runDueSteps(by);
    while ((await runSync(by)).length > 0);
  }

  /** Runs cycles until every job, attempt and window has ended. */
  async function drain(by = services) {
    for (let cycles = 0; cycles < 150; cycles++) {
      const unfinished = ['jobs', 'attempts', 'windows'].map(
        (rows) => `exists (select from ${rows} where finished_at is null)`,
      );
      if ((await db.query(`select where ${unfinished.join(' or ')}`)).length === 0) return;
      await cycle(310, by);
      // The simulator runs its batches in this process, between our awaits.
      await sleep(cycles);
    }
  }

  const findings = async () => (await audit(db, simulator, answers)).findings;

  /** The jobs as their owner is shown them, in the order of `ids`. */
  async function jobs(ids) {
    const shown = new Map(JSON.parse(stringify(await readJobs(db, null, ids))).map((job) => [job.id, job]));
    return ids.map((id) => shown.get(id));
  }

  /** Runs all work to its end, audits it, and returns these jobs. */
  async function finish(ids = [], by = services) {
    await drain(by);
    expect(await findings()).toEqual(noFindings);
    expect(logs.filter((line) => line.includes('"level":"error"'))).toEqual([]);
    return jobs(ids);
  }

  /** Opens one window for the waiting jobs and buys its batch. */
  async function submit() {
    const [id, ...others] = await open();
    expect(others).toEqual([]);
    await step(id);
    return id;
  }

  return {
    ...{ services, db, simulator, logs, answers, accept, add, pass, open, submit, step, runSync, cycle, drain },
    ...{ findings, finish, jobs },
    fault: (operation, effect, scope = {}) => simulator.addFault({ operation, effect, ...scope }),
    /** Oldest first. */
    windows: async () => (await showWindows(db, 'true', {}, 1000)).reverse(),
    window: async (id) => (await showWindows(db, 'id = $1', [id]))[0],
    /** Waits until the simulator's newest batch has run so many lines. */
    linesRun: (lines) =>
      expect.poll(async () => (await simulator.batches()).at(-1).lines_run, { interval: 5 }).toBe(lines),
  };
}

/** How many of the items have each value, as in `{ completed: 9, failed: 1 }`. */
export function countBy(items, valueOf = ({ status }) => status) {
  return Object.fromEntries([...Map.groupBy(items, valueOf)].map(([value, group]) => [value, group.length]));
}

/** A job's attempts in a line, as in "batch unrun, sync succeeded". */
export const storyOf = ({ attempts }) => attempts.map(({ lane, status }) => `${lane} ${status}`).join(', ');
