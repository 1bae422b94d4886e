import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { seededRandom } from '../../infra/local/simulator/random/seeded.ts';
import { startTestStack } from '../support/stack.ts';
import { audit } from './audit.ts';
import { drawJob, providerFaults } from './workload.ts';

const mostJobsPerRound = 400;
const bulksPerRound = 8;
const maxAttempts = 8;
/** Work that has not moved for so long is stuck, and the audit says which. */
const patienceMs = 60_000;

/**
 * Sends jobs to two processes of the app, and breaks something once for each round of them. The seed fixes the jobs,
 * the mishaps and the providers' dice. Where exactly a kill lands is up to the machine.
 */
export async function runChaos({ jobs: total, seed, say = (line) => void line }) {
  const stack = await startTestStack({
    ownServices: true,
    simulator: { seed, batchSeconds: 0.5, latencyMs: 30 },
    settings: {
      TWOLANE_MAX_ATTEMPTS: String(maxAttempts),
      TWOLANE_DEADLINE_MARGIN_SECONDS: '5',
      TWOLANE_WINDOW_MAX_WAIT_SECONDS: '1',
      TWOLANE_POLL_MIN_SECONDS: '0.3',
      TWOLANE_POLL_MAX_SECONDS: '1',
    },
  });
  const pool = new pg.Pool({ connectionString: stack.databaseUrl, max: 2 });
  const db = { query: async (text) => (await pool.query(text)).rows };
  try {
    const apps = [{ url: stack.url, kill: stack.killApp, start: stack.startApp }, await stack.addApp()];
    const post = persistentClient(apps);
    const keys = [];
    for (const name of ['first', 'second', 'third']) {
      const user = await post(stack.adminKey, '/v1/admin/users', { name });
      keys.push((await post(stack.adminKey, `/v1/admin/users/${user.id}/keys`, {})).key);
    }
    for (const rule of providerFaults) await stack.simulator.addFault(rule);

    const random = seededRandom(`chaos ${seed}`);
    const mishaps = Object.entries(mishapsOf(stack, apps));
    const sent = new Map();
    const suffered = [];
    for (let round = 0; sent.size < total; round++) {
      const count = Math.min(mostJobsPerRound, Math.ceil(total / 3), total - sent.size);
      const drawn = Array.from({ length: count }, (_, index) => drawJob(sent.size + index, random));
      // The first three rounds take the first three mishaps, so that the shortest run has them.
      const [name, strike] = mishaps[round < 3 ? round : Math.floor(random() * mishaps.length)];
      await Promise.all([
        send(post, keys[round % keys.length], drawn, sent),
        sleep(500 + random() * 2000).then(strike),
      ]);
      suffered.push(name);
      say(`${String(sent.size).padStart(7)} jobs sent; ${name}`);
    }

    const struck = (await stack.simulator.faults()).reduce((sum, { hits }) => sum + hits, 0);
    await stack.simulator.clearFaults();
    await untilIdle(db, stack.simulator);
    const result = await audit(db, stack.simulator, new Map([...sent].map(([id, { answer }]) => [id, answer])));
    result.findings.wrongAnswers.push(...wronglyEnded(result, sent));
    return { ...result, suffered, struck, logs: stack.logs() };
  } finally {
    await pool.end();
    await stack.stop();
  }
}

function mishapsOf({ postgres, azurite }, apps) {
  const crash = (...chosen) => Promise.all(chosen.map((app) => app.kill().then(() => app.start())));
  return {
    'kill -9 of the first app': () => crash(apps[0]),
    'a crash of PostgreSQL': () => postgres.restart('immediate'),
    'kill -9 of the second app': () => crash(apps[1]),
    'kill -9 of both apps': () => crash(...apps),
    'a restart of PostgreSQL': () => postgres.restart('fast'),
    'kill -9 of storage': () => azurite.kill().then(() => azurite.start()),
  };
}

/** Posts as a careful caller would: to the other app after no answer or a 503. Any other failure ends the run. */
function persistentClient(apps) {
  let turn = 0;
  return async function post(key, path, body) {
    for (const giveUpAt = Date.now() + patienceMs; Date.now() < giveUpAt; await sleep(200)) {
      const init = { method: 'POST', headers: { authorization: `Bearer ${key}` }, body: JSON.stringify(body) };
      const answer = await fetch(apps[turn++ % apps.length].url + path, init)
        .then(async (response) => ({ status: response.status, body: await response.json() }))
        .catch(() => undefined);
      if (!answer || answer.status === 503) continue;
      if (answer.status < 300 || answer.body.error.code === 'job_ended') return answer.body;
      throw new Error(`POST ${path} answered ${answer.status}: ${JSON.stringify(answer.body)}`);
    }
    throw new Error(`Neither app answered POST ${path}.`);
  };
}

async function send(post, key, drawn, sent) {
  const toCancel = [];
  const jobsPerBulk = Math.ceil(drawn.length / bulksPerRound);
  for (let start = 0; start < drawn.length; start += jobsPerBulk) {
    const bulk = drawn.slice(start, start + jobsPerBulk);
    const { results } = await post(key, '/v1/jobs/bulk', { jobs: bulk.map(({ request }) => request) });
    for (const { index, job, error } of results) {
      if (!job) throw new Error(`A job was refused: ${JSON.stringify(error)}`);
      sent.set(job.id, bulk[index]);
      if (bulk[index].cancel) toCancel.push(job.id);
    }
    await sleep(250);
  }
  for (const id of toCancel) await post(key, `/v1/jobs/${id}/cancel`, {});
}

async function untilIdle(db, simulator) {
  const unfinished = ['jobs', 'attempts', 'windows'].map(
    (rows) => `(select count(*) from ${rows} where finished_at is null)`,
  );
  for (let before, movedAt = Date.now(); Date.now() - movedAt < patienceMs; await sleep(300)) {
    // A stalled batch would otherwise take its 24 hours.
    await simulator.finish();
    const [{ left }] = await db.query(`select (${unfinished.join(' + ')})::integer as left`);
    if (left === 0) return;
    if (left !== before) [before, movedAt] = [left, Date.now()];
  }
}

/** A job that ends without an answer must have a reason of its own. */
function wronglyEnded({ jobs, attempts }, sent) {
  const attemptsOf = Map.groupBy(attempts, ({ job_id }) => job_id);
  const hasReason = {
    failed: (job) => sent.get(job.id)?.refused || attemptsOf.get(job.id)?.length >= maxAttempts,
    cancelled: (job) => sent.get(job.id)?.cancel,
    expired: (job) => job.on_deadline === 'expire' && job.finished_at >= job.deadline,
  };
  return jobs
    .filter((job) => job.status in hasReason && !hasReason[job.status](job))
    .map(({ id, status, error_code }) => `${id} is ${status} (${error_code}) for no reason of its own.`);
}
