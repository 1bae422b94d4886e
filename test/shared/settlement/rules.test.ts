// Properties of the job and window rules. PROPERTY_SEED and PROPERTY_RUNS choose other cases, or more.
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { cancelWindow, flushWindows } from '../../../shared/batch-lane/admin-windows.ts';
import { drainSeconds, leadSeconds } from '../../../shared/batch-lane/escalation.ts';
import { joinSlices } from '../../../shared/batch-lane/group-jobs.ts';
import { splitRejected } from '../../../shared/batch-lane/split-rejected.ts';
import { cancelJobs } from '../../../shared/jobs/transitions/cancel-jobs.ts';
import { backoffSeconds } from '../../../shared/platform/backoff.ts';
import { Unavailable } from '../../../shared/platform/errors.ts';
import { plainOutlook } from '../../../shared/routing/read-outlook.ts';
import { nextMove } from '../../../shared/settlement/next-move.ts';
import { claimDueJobs } from '../../../shared/sync-lane/claim-due-jobs.ts';
import { createLeaseKeeper } from '../../../shared/sync-lane/leases.ts';
import { runAttempt } from '../../../shared/sync-lane/run-attempt.ts';
import { shareSlots } from '../../../shared/sync-lane/share-slots.ts';
import { noFindings } from '../../chaos/audit.ts';
import { owners, providers, useRig } from '../../support/rig.ts';
import { mishaps, sabotage } from '../../support/saboteur.ts';
import { unwrittenSql } from '../../../shared/jobs/window-attempts.ts';

const startRig = useRig();

const seed = Number(process.env.PROPERTY_SEED ?? 20_261_221);
const histories = Number(process.env.PROPERTY_RUNS ?? 6);
const holds = (...parts) => fc.assert(fc.property(...parts), { seed, numRuns: 500 });
const oneOf = fc.constantFrom;
const between = (min, max) => fc.integer({ min, max });
const at = (seconds) => new Date(1e12 + seconds * 1000);

describe('the rules', () => {
  const job = fc.record({
    id: fc.constant('job_1'),
    status: oneOf('queued', 'processing', 'batched', 'completed', 'failed', 'cancelled', 'expired'),
    lane: oneOf('sync', 'batch'),
    attempt: between(1, 2),
    failures: between(0, 3),
    crashes: between(0, 2),
    repaired: fc.boolean(),
    timing: fc.option(fc.record({ deadline: between(-100, 3000).map(at), on_deadline: oneOf('escalate', 'expire') })),
  });
  const failure = fc.record({
    fault: oneOf('request', 'transient', 'quota', 'account'),
    code: fc.constant('code'),
    message: fc.constant('Message.'),
    retryAfterSeconds: oneOf(undefined, 700),
  });
  const result = fc.record({
    attempt: between(1, 2),
    then: oneOf(undefined, undefined, 'requeue', 'wait', 'cancel'),
    outcome: fc.oneof(
      oneOf({ status: 'succeeded', body: '{}' }, { status: 'unrun' }),
      failure.map((it) => ({ status: 'failed', failure: it })),
    ),
  });
  const rules = {
    maxAttempts: 4,
    retryMinSeconds: 5,
    deadlineMarginSeconds: 1200,
    now: at(0),
    jitter: 0.5,
    outlook: plainOutlook(true),
  };
  const asked = { mode: 'batch', created_at: at(-3600), tier: null, discount: null };

  test('move a job for its latest attempt or a late answer, never out of an ending, and never to full price without cause', () =>
    holds(job, result, ({ timing, ...rest }, given) => {
      const state = { ...asked, deadline: null, on_deadline: null, ...rest, ...timing };
      const move = nextMove(state, given, state.lane, rules);
      const inFlight = ['processing', 'batched'].includes(state.status);
      const lateAnswer = state.status === 'queued' && given.outcome.status === 'succeeded';
      expect(move !== null).toBe(
        state.attempt === given.attempt ? inFlight || lateAnswer : lateAnswer && !state.repaired,
      );

      const fault = given.outcome.failure?.fault;
      if (move?.status === 'completed') expect(given.outcome.status).toBe('succeeded');
      if (move?.status === 'expired') expect(state.on_deadline === 'expire' && state.deadline <= rules.now).toBe(true);
      if (fault === 'quota' || fault === 'account') expect(move?.status).not.toBe('failed');
      if (move?.status !== 'queued') return;
      expect(fault).not.toBe('request');
      expect(move.failures).toBeLessThan(rules.maxAttempts);
      if (fault === 'quota' || fault === 'account' || given.then) expect(move.failures).toBe(state.failures);
      else expect(move.failures).toBe(state.failures + 1);
      expect(move.route?.lane === 'sync').toBe(
        state.lane === 'batch' && state.on_deadline === 'escalate' && state.deadline <= at(1200),
      );
    }));

  const inWindow = { ...asked, id: 'job_1', status: 'batched', lane: 'batch', attempt: 1, failures: 3, crashes: 0 };

  test("take an answer after its deadline only for a batch's line, and ask for no repair then", () => {
    const output = { type: 'json', schema: { type: 'object' } };
    const statusOf = (batchId, content) => {
      const late = { ...inWindow, batch_id: batchId, deadline: at(-1), on_deadline: 'expire' };
      const body = JSON.stringify({ choices: [{ message: { content }, finish_reason: 'stop' }] });
      const answer = { attempt: 1, outcome: { status: 'succeeded', body } };
      return nextMove(late, answer, 'batch', { ...rules, output }).status;
    };
    expect(statusOf('batch_1', '{}')).toBe('completed');
    expect([statusOf('batch_1', 'no JSON'), statusOf(null, '{}')]).toEqual(['expired', 'expired']);
  });

  test.each(['Overloaded', 'Overloaded.'])('give up in a sentence of its own after %j', (message) => {
    const outcome = { status: 'failed', failure: { fault: 'transient', code: 'code', message } };
    const { error } = nextMove(inWindow, { attempt: 1, outcome }, 'batch', rules);
    expect(error.message).toBe('Overloaded. Gave up after 4 attempts.');
  });

  test('back off for no less than Retry-After, and otherwise for at most 15 minutes', () =>
    holds(between(1, 5000), between(0, 2000), fc.double({ min: 0, max: 1, noNaN: true }), (failures, after, jitter) => {
      const wait = backoffSeconds(5, failures, after, jitter);
      expect(wait).toBeGreaterThanOrEqual(Math.max(5, after));
      expect(wait).toBeLessThanOrEqual(Math.max(900, after));
      expect(backoffSeconds(5, failures + 1, after, jitter)).toBeGreaterThanOrEqual(wait);
    }));

  test('group every job, with none of another model or due much later', () => {
    const slice = fc.record({ model: oneOf('a', 'b'), due: fc.option(between(0, 600)), jobs: between(1, 9) });
    return holds(fc.uniqueArray(slice, { selector: ({ model, due }) => `${model} ${due}` }), (drawn) => {
      const slices = drawn.map(({ due, ...rest }, index) => ({
        ...rest,
        first_deadline: due === null ? null : at(due * 60),
        last_deadline: due === null ? null : at(due * 60 + 59),
        owners: [index],
      }));
      const groups = joinSlices(slices, 1200, at(0));
      expect(groups.flatMap((group) => group.owners).sort()).toEqual([...slices.keys()].sort());
      for (const group of groups) {
        const members = group.owners.map((index) => slices[index]);
        expect(new Set(members.map((it) => `${it.model} ${!it.first_deadline}`)).size).toBe(1);
        expect(group.jobs).toBe(members.reduce((sum, { jobs }) => sum + jobs, 0));
        const deadlines = members.flatMap((it) => [Number(it.first_deadline), Number(it.last_deadline)]);
        const first = Math.min(...deadlines);
        expect(Math.max(...deadlines) - first).toBeLessThanOrEqual(Math.max(600_000, (first - at(0)) / 8));
      }
    });
  });

  const leadWith = (groups, capacity) => {
    const drain = drainSeconds(
      groups[0],
      Map.groupBy(groups, ({ owner_id }) => owner_id),
      capacity,
      1200,
    );
    return leadSeconds(groups[0], drain, { stop: 1200, leave: 600 });
  };

  test('stop a batch no later than the margin, and leave it some of the time', () =>
    holds(between(1, 1e5), between(1201, 86_400), between(1, 64), (jobs, time, concurrency) => {
      const group = { owner_id: 'a', jobs, created_at: at(0), first_deadline: at(time), last_deadline: at(time) };
      const lead = leadWith([group], { concurrency, latencySeconds: 10 });
      expect(lead).toBeGreaterThanOrEqual(1200);
      expect(lead).toBeLessThan(time);
    }));

  test("stop a small batch no sooner for another owner's large one, and a large one in time to share the lane", () => {
    const due = (owner_id, jobs) => ({
      owner_id,
      jobs,
      created_at: at(0),
      first_deadline: at(9e4),
      last_deadline: at(9e4),
    });
    const leadOf = (...groups) => leadWith(groups, { concurrency: 10, latencySeconds: 8 });
    expect(leadOf(due('b', 5), due('a', 50_000))).toBe(1200);
    expect([leadOf(due('b', 5000)), leadOf(due('b', 5000), due('a', 50_000))]).toEqual([5600, 10_600]);
    expect(leadOf(due('b', 5000), { ...due('a', 50_000), first_deadline: at(9e5) })).toBe(5600);
  });

  test('narrow a refused window down to exactly the lines at fault', () =>
    holds(
      fc.array(
        fc.nat(9).map((n) => n === 0),
        { minLength: 1, maxLength: 60, size: 'max' },
      ),
      fc.boolean(),
      between(1, 7),
      (isBad, named, ownerCount) => {
        const refusal = { fault: 'request', code: 'invalid', message: 'No.' };
        const failed = [];
        const windows = [{ id: 'w', cohort: null, lines: [...isBad.keys()] }];
        for (const window of windows) {
          const first = window.lines.findIndex((line) => isBad[line]);
          if (first < 0) continue;
          const rejection = { failure: refusal, lines: new Map(named ? [[first, refusal]] : []) };
          const fateOf = splitRejected(
            window,
            rejection,
            window.lines.map((line) => `user_${line % ownerCount}`),
          );
          for (const [cohort, lines] of Map.groupBy(window.lines, (_, index) => fateOf(index).cohort)) {
            if (cohort) windows.push({ id: cohort, cohort, lines });
            else failed.push(...lines);
          }
          expect(windows.length).toBeLessThan(2 * isBad.length);
        }
        expect(failed.sort((a, b) => a - b)).toEqual([...isBad.keys()].filter((line) => isBad[line]));
      },
    ));

  test("fill a provider's free slots and no more, and give an owner with none the first", () => {
    const candidate = fc.record({ owner_id: oneOf('a', 'b', 'c'), rank: between(0, 10) });
    return holds(fc.array(candidate, { maxLength: 30 }), between(0, 8), between(1, 8), (drawn, busy, limit) => {
      const where = { provider: 'p', model: 'm' };
      const candidates = drawn.map((it, id) => ({
        ...it,
        ...where,
        id,
        bytes: 1,
        deadline: at(id),
        max_in_flight: null,
      }));
      const chosen = shareSlots(
        candidates,
        [{ ...where, owner_id: 'a', jobs: busy }],
        { slots: 256, bytes: 1e6, running: [] },
        () => limit,
      );
      expect(new Set(chosen).size).toBe(Math.max(0, Math.min(limit - busy, candidates.length)));
      const idle = new Set(drawn.map(({ owner_id }) => owner_id).filter((owner) => owner !== 'a' || busy === 0));
      const served = new Set(chosen.map((id) => drawn[id].owner_id).filter((owner) => idle.has(owner)));
      expect(served.size).toBe(Math.min(idle.size, chosen.length));
    });
  });
});

describe('any history of jobs, faults, crashes and cancels', () => {
  const fault = oneOf(
    ...['before', 'after'].flatMap((when) =>
      ['create', 'call'].map((operation) => [operation, { type: 'drop', when }]),
    ),
    ...[400, 429, 500].flatMap((status) =>
      ['line', 'call', 'create'].map((operation) => [operation, { type: 'error', status }]),
    ),
    ...['expire', 'cancel', 'stall'].map((type) => ['batch', { type, afterLines: 1 }]),
    ['batch', { type: 'fail' }],
    ['line', { type: 'malformed' }],
    ['line', { type: 'no_credit' }],
    ['poll', { type: 'error', status: 404 }],
    ['download', { type: 'break_download' }],
  );
  const timing = oneOf({}, {}, { deadline: '25m' }, { deadline: '1h' }, { deadline: '10m', on_deadline: 'expire' });
  const fields = fc.record({
    mode: oneOf('batch', 'batch', 'sync'),
    provider: oneOf(...providers),
    owner: oneOf(...owners),
  });
  const event = (weight, name, ...args) => ({ weight, arbitrary: fc.tuple(fc.constant(name), ...args) });
  const history = fc.array(
    fc.oneof(
      event(4, 'add', between(1, 4), fields, timing),
      event(3, 'fault', fault),
      event(4, 'cycle', oneOf(0, 30, 70, 400, 1500)),
      event(2, 'flush'),
      event(4, 'crashInStep', fc.nat(), between(0, 11), oneOf(...mishaps)),
      event(1, 'stallInCall'),
      event(1, 'wakeStalled'),
      event(1, 'cancelJob', fc.nat()),
      event(1, 'cancelWindow', fc.nat()),
    ),
    { minLength: 25, maxLength: 40 },
  );

  function eventsOn(rig) {
    const { services } = rig;
    const stalled = [];
    const pick = (items, choice) => items[choice % items.length];
    const withWindow = async (choice, act) => {
      const window = pick(
        (await rig.windows()).filter(({ finished_at }) => !finished_at),
        choice,
      );
      if (window) await act(window.id);
    };
    return {
      add: (count, given, due) => rig.add(count, { ...given, ...due }),
      fault: ([operation, effect]) => rig.fault(operation, effect, { times: 1 }),
      cycle: (seconds) => rig.cycle(seconds),
      flush: () => flushWindows(services),
      crashInStep: (choice, position, mishap) =>
        withWindow(choice, (id) =>
          rig
            .step(id, sabotage(services, position, mishap).services)
            .catch((error) => expect(error).toBeInstanceOf(Unavailable)),
        ),
      async stallInCall() {
        for (const job of await claimDueJobs(services, 2)) stalled.push([job, await runAttempt(services, job)]);
      },
      async wakeStalled() {
        for (const [job, result] of stalled.splice(0)) await createLeaseKeeper(services).run(job, async () => result);
      },
      cancelJob: (choice) => cancelJobs(services, { ids: [pick([...rig.answers.keys()], choice) ?? ''] }),
      cancelWindow: (choice) => withWindow(choice, (id) => cancelWindow(services, id)),
    };
  }

  test(
    'ends each job once and for good, buys each window once, and leaves the ledger equal to the bill',
    { timeout: 30_000 * histories },
    () =>
      fc.assert(
        fc.asyncProperty(history, async (events) => {
          const rig = await startRig();
          const happen = eventsOn(rig);
          const endings = new Map();
          async function checkInvariants() {
            for (const { id, status, ended, attempt, in_flight } of await rig.db.query(
              `select id, status, finished_at is not null as ended, attempt,
               array(select number from attempts where job_id = j.id and status = 'running'
                 union all select number from ${unwrittenSql('id = j.id')} unwritten) as in_flight from jobs j`,
            )) {
              expect(status).toBe(endings.get(id) ?? status);
              if (ended) endings.set(id, status);
              if (status === 'processing' || status === 'batched')
                expect(in_flight.filter((number) => number === attempt)).toHaveLength(1);
            }
          }
          for (const [name, ...args] of events) await happen[name](...args).then(checkInvariants);

          await rig.simulator.clearFaults();
          await rig.cycle(70);
          await rig.simulator.finish();
          await rig.drain();
          await checkInvariants();
          expect(await rig.findings()).toEqual(noFindings);
        }),
        { seed, numRuns: histories, endOnFailure: true },
      ),
  );
});

test.each([
  ['lostOrStuck', "update jobs set status = 'queued', finished_at = null where lane = 'sync'"],
  ['wrongAnswers', "update job_responses set body = replace(body, 'question', 'riddle')"],
  ['boughtTwice', "update windows set provider_batch_id = 'batch_other'"],
  ['wrongLane', "update jobs set mode = 'batch'"],
  ['ledgerErrors', "update attempts set usd = usd * 2 where lane = 'batch'"],
  ['ledgerErrors', "update attempts set usd = 0, provider_request_id = null where lane = 'sync'"],
])('the audit reports %s after: %s', async (finding, damage) => {
  const rig = await startRig();
  await rig.finish([...(await rig.add(1)), ...(await rig.add(1, { mode: 'sync' }))]);
  await rig.db.query(`/* fixture */ ${damage}`);
  expect(await rig.findings()).toEqual({ ...noFindings, [finding]: expect.arrayContaining([expect.any(String)]) });
});
