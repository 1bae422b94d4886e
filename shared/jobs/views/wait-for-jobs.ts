import * as z from 'zod';
import { couldBeId } from '../../platform/ids.ts';
import type { Sql } from '../../platform/statements.ts';
import { jobView } from './job-view.ts';
import { readJobs, visibleAmong } from './read-jobs.ts';
import type { Database } from '../../platform/database.ts';
import { coalesced } from '../../platform/once.ts';
import { jobsEndedChannel } from '../job.ts';

/** Azure cuts a request off at 230 s. */
export const longestWaitSeconds = 200;

export const waitRequest = z.strictObject({
  ids: z.array(z.string().max(64)).min(1).max(5000),
  wait: z.number().min(0).max(longestWaitSeconds).default(60),
});

export const waitView = z.object({
  data: z.array(jobView).describe('Those of the jobs that have ended.'),
  has_more: z.boolean().describe('More have ended than fit in one answer.'),
  missing: z.array(z.string()).describe('The ids that name no job of yours.'),
});

/** An answer holds at least one job, and no more than fit these. */
const [mostJobs, mostBytes] = [500, 16e6];

/** Answers as soon as any of the jobs has ended, so that one connection serves thousands of them. */
export async function waitForJobs(
  services: { db: Sql; jobWatch: JobWatch },
  ownerId: string,
  { ids, wait }: z.output<typeof waitRequest>,
): Promise<z.output<typeof waitView>> {
  const jobs = await services.db.query<{ id: string; ended: boolean; bytes: number | null }>(
    `select id, finished_at is not null as ended, (select octet_length(body) from job_responses where job_id = id) as bytes
     from jobs where ${visibleAmong} order by id`,
    { ids: ids.filter(couldBeId), ownerId },
  );
  const known = new Set(jobs.map(({ id }) => id));
  const missing = ids.filter((id) => !known.has(id));
  const ended = jobs.filter((job) => job.ended);
  if (ended.length === 0 && missing.length === 0 && wait > 0) {
    await services.jobWatch.waitForAny(ownerId, ids, wait);
    return waitForJobs(services, ownerId, { ids, wait: 0 });
  }
  let bytes = 0;
  const shown = ended.slice(0, mostJobs).filter((job, index) => (bytes += job.bytes ?? 0) <= mostBytes || index === 0);
  const shownIds = shown.map(({ id }) => id);
  const data = shownIds.length > 0 ? await readJobs(services.db, ownerId, shownIds) : [];
  return { data: data.reverse(), has_more: shown.length < ended.length, missing };
}

export interface JobWatch {
  /** Resolves when any of the jobs has ended, or with false when the time is up. */
  waitForAny(callerId: string, ids: string[], seconds: number): Promise<boolean>;
}

interface Waiter {
  callerId: string;
  ids: string[];
  release(ended: boolean): void;
}

/** A notice can be missed while the listening connection is down, so there is a look this often regardless. */
const lookEveryMs = 1000;
/** Of one caller's jobs in one query, so that the others' news does not wait for a look at millions. */
const idsAtOnce = 5000;
const stopListeningAfterMs = 30_000;

/** However many callers are waiting in this process, they share one connection, and one query at a time. */
export function createJobWatch(db: Database): JobWatch {
  const waiters = new Set<Waiter>();
  let listening: Promise<(() => Promise<void>) | void> | undefined;
  let ticker: NodeJS.Timeout | undefined;
  let lastWanted = 0;

  /** Those whose jobs have not been looked at since the last notice. */
  const due = new Set<Waiter>();

  function look(): void {
    for (const waiter of waiters) due.add(waiter);
    void lookAtDue();
  }

  const lookAtDue = coalesced(async (): Promise<void> => {
    const asking = [...Map.groupBy(due, ({ callerId }) => callerId).values()].flatMap((own) => {
      let count = 0;
      return own.filter(({ ids }, index) => (count += ids.length) <= idsAtOnce || index === 0);
    });
    if (asking.length === 0) return;
    for (const waiter of asking) due.delete(waiter);
    const rows = await db
      .query<{ id: string }>('select id from jobs where id = any($ids) and finished_at is not null', {
        ids: asking.flatMap(({ ids }) => ids),
      })
      .catch(() => []);
    const ended = new Set(rows.map(({ id }) => id));
    for (const waiter of asking) if (waiter.ids.some((id) => ended.has(id))) waiter.release(true);
    if (due.size > 0) void lookAtDue();
  });

  function listen(): void {
    const forget = () => {
      if (listening === attempt) listening = undefined;
    };
    const attempt: typeof listening = db.listen(jobsEndedChannel, look, forget).catch(forget);
    listening = attempt;
    void attempt.then(look);
  }

  function tick(): void {
    if (waiters.size > 0) {
      lastWanted = Date.now();
      if (listening) look();
      else listen();
    } else if (Date.now() - lastWanted > stopListeningAfterMs) {
      ticker = void clearInterval(ticker);
      void listening?.then((stop) => stop?.()).catch(() => undefined);
      listening = undefined;
    }
  }

  return {
    waitForAny: (callerId, ids, seconds) =>
      new Promise((resolve) => {
        const release = (ended: boolean) => {
          clearTimeout(timer);
          waiters.delete(waiter);
          due.delete(waiter);
          resolve(ended);
        };
        const waiter = { callerId, ids, release };
        const timer = setTimeout(release, seconds * 1000, false);
        waiters.add(waiter);
        ticker ??= setInterval(tick, lookEveryMs).unref();
        lastWanted = Date.now();
        if (!listening) return listen();
        // Only its own jobs, or each of thousands of arrivals would cost a look at all of them.
        due.add(waiter);
        void lookAtDue();
      }),
  };
}
