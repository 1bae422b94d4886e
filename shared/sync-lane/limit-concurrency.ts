import { setTimeout as sleep } from 'node:timers/promises';
import type { SendServices } from '../intake/prepare/services.ts';
import { setInLine } from '../jobs/attempts.ts';
import type { ClaimedJob } from '../jobs/transitions/claim-jobs.ts';
import { lock, type Sql } from '../platform/database.ts';
import type { Failure, SendEvent } from '../providers/contract.ts';
import { concurrencyOf } from '../providers/registry.ts';
import type { Result } from '../settlement/next-move.ts';
import { runAttempt } from './run-attempt.ts';

// This keeps calls within a provider's concurrency. A direct call is leased at once, even past the limit. It is sent
// once fewer than the limit remain of the jobs that were leased before it, so calls go in order of arrival, on all
// instances. Jobs that the sync lane claims past the limit wait in the same line, so neither can keep the other out.
// One owner's direct calls past their share join the line only as the earlier ones end, so owners take turns in it.

export interface InLine extends ClaimedJob {
  /** Its provider's calls that were in flight before it. */
  ahead: string[];
  /** Where it is not in the line yet: resolves when it may join. */
  turn?: Promise<void>;
}

/** Runs the job's attempt once its provider has a free slot. Undefined, with nothing sent, if none comes in time. */
export type RunWithinLimit = (job: InLine, send?: SendEvent) => Promise<Result | undefined>;

type Call = Pick<ClaimedJob, 'id' | 'provider'>;

interface Waiter {
  ahead: Set<string>;
  limit: number;
  giveUpAt: number;
  resolve(hasSlot: boolean): void;
}

const lookAgainMs = 50;

const endedInLine: Failure = {
  fault: 'request',
  code: 'job_ended',
  message: 'The job was cancelled, or expired, while it waited for its turn. Nothing was sent.',
};

/** By attempt, since the call of a job that has been cancelled still takes its place at the provider. */
export async function jobsInFlight(sql: Sql): Promise<Call[]> {
  return sql.query("select job_id as id, provider from attempts where lane = 'sync' and status = 'running' and sent");
}

/** Puts the jobs in line, in their order, behind the other calls in flight. */
export function lineUp(jobs: ClaimedJob[], inFlight: Call[]): InLine[] {
  const joining = new Set(jobs.map(({ id }) => id));
  const line = inFlight.filter(({ id }) => !joining.has(id));
  return jobs.map((job) => {
    const ahead = line.filter(({ provider }) => provider === job.provider).map(({ id }) => id);
    line.push(job);
    return { ...job, ahead };
  });
}

export function createLimiter(services: SendServices, patienceSeconds: number): RunWithinLimit {
  const { db, providers } = services;
  const waiters = new Set<Waiter>();
  let watching = false;

  function review(waiter: Waiter): void {
    const hasSlot = waiter.ahead.size < waiter.limit;
    if ((hasSlot || Date.now() >= waiter.giveUpAt) && waiters.delete(waiter)) waiter.resolve(hasSlot);
  }

  async function watch(): Promise<void> {
    for (watching = true; waiters.size > 0;) {
      await sleep(lookAgainMs);
      // The answer says nothing of the jobs ahead of a call that arrives after the question.
      const asking = [...waiters];
      const rows = await jobsInFlight(db).catch(() => undefined);
      const inFlight = rows && new Set(rows.map(({ id }) => id));
      for (const waiter of asking) {
        for (const id of waiter.ahead) if (inFlight?.has(id) === false) waiter.ahead.delete(id);
        review(waiter);
      }
    }
    watching = false;
  }

  function wait(ahead: string[], limit: number, giveUpAt: number): Promise<boolean> {
    const { promise, resolve } = Promise.withResolvers<boolean>();
    waiters.add({ ahead: new Set(ahead), limit, giveUpAt, resolve });
    if (!watching) void watch();
    return promise;
  }

  async function hasEnded({ id }: Call): Promise<boolean> {
    const ended = await db.query('select from jobs where id = $id and finished_at is not null', { id }).catch(() => []);
    return ended.length > 0;
  }

  /** The calls ahead of the job, unless its turn does not come in time. */
  async function joinLine(job: InLine): Promise<string[] | undefined> {
    const [patience, isLate] = [new AbortController(), Symbol()];
    const came = await Promise.race([job.turn, sleep(patienceSeconds * 1000, isLate, patience)]);
    patience.abort();
    if (came === isLate) return undefined;
    const joined = db.transaction(async (tx) => {
      const [, , inFlight] = await Promise.all([
        lock(tx, 'claimJobs'),
        setInLine(tx, [job.id], true),
        jobsInFlight(tx),
      ]);
      return lineUp([job], inFlight)[0]?.ahead;
    });
    return joined.catch(() => undefined);
  }

  return async (job, send) => {
    const [limit, giveUpAt] = [concurrencyOf(providers, job.provider), Date.now() + patienceSeconds * 1000];
    try {
      if (job.turn || job.ahead.length >= limit) {
        const ahead = job.turn ? await joinLine(job) : job.ahead;
        if (!ahead || (ahead.length >= limit && !(await wait(ahead, limit, giveUpAt)))) return undefined;
        if (await hasEnded(job))
          return { jobId: job.id, attempt: job.attempt, outcome: { status: 'failed', failure: endedInLine } };
      }
      return await runAttempt(services, job, send);
    } finally {
      // The ends of other processes' calls are found by asking the database.
      for (const waiter of waiters) if (waiter.ahead.delete(job.id)) review(waiter);
    }
  };
}
