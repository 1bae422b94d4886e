import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { seededRandom } from '../../infra/local/simulator/random/seeded.ts';
import { profileWithSteps } from '../support/bad-neighbour.ts';
import { startTestStack } from '../support/stack.ts';
import { audit } from './audit.ts';
import { judgeFiles, sendFile } from './files.ts';
import { misbehave } from './neighbour.ts';
import { drawJobs, marginSeconds, priceWithWindows, providerFaults } from './workload.ts';

const mostJobsPerRound = 400;
/** A longer run sends the rest of its jobs in files, one with each round. */
const mostRounds = 50;
const bulksPerRound = 8;
const maxAttempts = 8;
/** After a crash, the work that was in hand waits this long for its lease to run out, and for the next cycle. */
const [leaseSeconds, cycleSeconds] = [5, 1];
/** Work that has not moved for so long is stuck, and the audit says which. */
const patienceMs = 60_000;

/**
 * Sends jobs to two processes of the app, and breaks something once for each round of them, while a further user
 * does all that could harm the others. The seed fixes the jobs,
 * the mishaps and the providers' dice. Where exactly a kill lands is up to the machine.
 */
export async function runChaos({ jobs: total, seed, say = (line) => void line }) {
  const stack = await startTestStack({
    ownServices: true,
    simulator: { seed, batchSeconds: 0.5, latencyMs: 30 },
    settings: {
      TWOLANE_MAX_ATTEMPTS: String(maxAttempts),
      TWOLANE_DEADLINE_MARGIN_SECONDS: String(marginSeconds),
      TWOLANE_LEASE_SECONDS: String(leaseSeconds),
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
    const users = [];
    for (const name of ['bad neighbour', 'first', 'second', 'third']) {
      const { id } = await post(stack.adminKey, '/v1/admin/users', { name });
      users.push({ id, key: (await post(stack.adminKey, `/v1/admin/users/${id}/keys`, {})).key });
    }
    const [neighbour, ...members] = users;
    await post(stack.adminKey, '/v1/profiles', profileWithSteps);
    await post(stack.adminKey, 'PUT /v1/admin/prices', priceWithWindows);
    for (const rule of providerFaults) await stack.simulator.addFault(rule);

    const random = seededRandom(`chaos ${seed}`);
    const mishaps = Object.entries(mishapsOf(stack, apps));
    const sent = new Map();
    const [suffered, outages, neighbours, files] = [[], [], [], []];
    const singly = Math.min(total, mostRounds * mostJobsPerRound);
    const linesPerFile = Math.ceil((total - singly) / mostRounds);
    for (let round = 0; sent.size < singly; round++) {
      const count = Math.min(mostJobsPerRound, Math.ceil(total / 3), singly - sent.size);
      const { key } = members[round % members.length];
      const drawn = drawJobs(sent.size, count, random);
      // The first three rounds take the first three mishaps, so that the shortest run has them.
      const [name, strike] = mishaps[round < 3 ? round : Math.floor(random() * mishaps.length)];
      async function suffer() {
        const from = Date.now();
        await strike();
        outages.push([from, Date.now() + (leaseSeconds + cycleSeconds) * 1000]);
      }
      await Promise.all([
        send(post, key, drawn, sent),
        linesPerFile > 0 && sendFile(post, key, round, linesPerFile).then((file) => files.push(file)),
        misbehave(post, stack.adminKey, neighbour, round, count).then((ids) => neighbours.push(...ids)),
        sleep(500 + random() * 2000).then(suffer),
      ]);
      suffered.push(name);
      say(`${String(sent.size + files.length * linesPerFile).padStart(7)} jobs sent; ${name}`);
    }

    // The providers go on failing until every deadline of the others has been kept or missed.
    await untilNone(
      db,
      `jobs where finished_at is null and deadline < now() + interval '1 hour' and owner_id <> '${neighbour.id}' and metadata is null`,
    );
    const struck = (await stack.simulator.faults()).reduce((sum, { hits }) => sum + hits, 0);
    await stack.simulator.clearFaults();
    const unfinished = ['jobs', 'attempts', 'windows', 'batches'].map(
      (rows) => `select from ${rows} where finished_at is null`,
    );
    // A stalled batch would otherwise take its 24 hours.
    const drain = () => untilNone(db, `(${unfinished.join(' union all ')}) rows`, () => stack.simulator.finish());
    await drain();
    const { faults, lostFiles } = await judgeFiles(stack.url, files);
    const again = await Promise.all(lostFiles.map(({ key, round, lines }) => sendFile(post, key, round, lines)));
    await drain();
    const second = await judgeFiles(stack.url, again);
    faults.push(...second.faults, ...second.lostFiles.map(({ id }) => `${id} lost its file with no crash.`));
    const answers = [...[...sent].map(([id, { answer }]) => [id, answer]), ...neighbours.map((id) => [id, null])];
    const result = await audit(db, stack.simulator, new Map(answers));
    const theirs = result.jobs.filter(({ id }) => sent.has(id));
    const deadlines = judgeDeadlines(theirs, outages, result);
    const harmed = [...wronglyEnded(theirs, sent), ...faults];
    const findings = { ...result.findings, harmed, missedDeadlines: deadlines.missed };
    return { ...result, findings, lostFiles, deadlines, suffered, struck, logs: stack.logs() };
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

/** Posts as a careful caller would: to the other app after no answer or a 503. Any other failure ends the run, unless it `mayFail`. */
function persistentClient(apps) {
  let turn = 0;
  return async function post(key, route, given, mayFail = false) {
    const [path, method = 'POST'] = route.split(' ').reverse();
    const body = given instanceof FormData ? given : JSON.stringify(given);
    for (const giveUpAt = Date.now() + patienceMs; Date.now() < giveUpAt; await sleep(200)) {
      const init = { method, headers: { authorization: `Bearer ${key}` }, body };
      const answer = await fetch(apps[turn++ % apps.length].url + path, init)
        .then(async (response) => ({ status: response.status, body: await response.json() }))
        .catch(() => undefined);
      if (!answer || answer.status === 503) continue;
      if (answer.status < 300 || mayFail || answer.body.error.code === 'job_ended') return answer.body;
      throw new Error(`${method} ${path} answered ${answer.status}: ${JSON.stringify(answer.body)}`);
    }
    throw new Error(`Neither app answered ${method} ${path}.`);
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

/** Until the rows have gone, or their number has stopped changing. */
async function untilNone(db, rows, meanwhile = async () => undefined) {
  for (let before, movedAt = Date.now(); Date.now() - movedAt < patienceMs; await sleep(300)) {
    await meanwhile();
    const [{ left }] = await db.query(`select count(*)::integer as left from ${rows}`);
    if (left === 0) return;
    if (left !== before) [before, movedAt] = [left, Date.now()];
  }
}

/** A job that ends without an answer must have a reason of its own. */
function wronglyEnded(jobs, sent) {
  const hasReason = {
    failed: (job) => sent.get(job.id).refused,
    cancelled: (job) => sent.get(job.id).cancel,
    expired: (job) => job.on_deadline === 'expire' && job.finished_at >= job.deadline,
  };
  return jobs
    .filter((job) => job.status in hasReason && !hasReason[job.status](job))
    .map(({ id, status, error_code }) => `${id} is ${status} (${error_code}) for no reason of its own.`);
}

/** A job may be late only by the time for which something was broken, from its margin on. */
function judgeDeadlines(jobs, outages, all) {
  const due = jobs.filter(({ on_deadline, status }) => on_deadline === 'escalate' && status === 'completed');
  const late = due.filter(({ finished_at, deadline }) => finished_at > deadline);
  const missed = late.flatMap(({ id, finished_at: end, deadline }) => {
    let [broken, counted] = [0, deadline - marginSeconds * 1000];
    for (const [from, to] of outages) {
      broken += Math.max(0, Math.min(to, end) - Math.max(from, counted));
      counted = Math.max(counted, to);
    }
    return end - deadline > broken
      ? `${id} was ${end - deadline} ms late, with ${broken} ms of outages: ${storyOf(id, deadline, all)}`
      : [];
  });
  return { kept: due.length - late.length, lostToOutages: late.length - missed.length, missed };
}

/** What a job, its steps and its original did, in seconds from `zero`. */
function storyOf(jobId, zero, all) {
  const span = (from, to) => `${(from - zero) / 1000}…${(to - zero) / 1000}`;
  const { created_at, finished_at, reused_from } = all.jobs.find(({ id }) => id === jobId);
  const attempts = all.attempts
    .filter(({ job_id }) => job_id === jobId)
    .map((each) => `${each.lane} ${each.error_code ?? each.status} ${span(each.started_at, each.finished_at)}`);
  const awaited = all.jobs
    .filter(({ id, parent_id }) => id === reused_from || parent_id === jobId)
    .map(({ id, step }) => `${step ?? 'original'} ${storyOf(id, zero, all)}`);
  return `(${[span(created_at, finished_at), ...attempts, ...awaited].join(', ')})`;
}
