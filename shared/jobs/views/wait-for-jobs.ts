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
    await services.jobWatch.waitForAny(ids, wait);
    return waitForJobs(services, ownerId, { ids, wait: 0 });
  }
  let bytes = 0;
  const shown = ended.slice(0, mostJobs).filter((job, index) => (bytes += job.bytes ?? 0) <= mostBytes || index === 0);
  const shownIds = shown.map(({ id }) => id);
  const data = shownIds.length > 0 ? await readJobs(services.db, ownerId, shownIds) : [];
  return { data: data.reverse(), has_more: shown.length < ended.length, missing };
}

export interface JobWatch {
  /** Resolves when any of the jobs has ended, or the time is up. */
  waitForAny(ids: string[], seconds: number): Promise<void>;
}

interface Waiter {
  ids: string[];
  release(): void;
}

/** A notice can be missed while the listening connection is down, so there is a look this often regardless. */
const lookEveryMs = 1000;
const stopListeningAfterMs = 30_000;

/** However many callers are waiting in this process, they share one connection and one query for each notice. */
export function createJobWatch(db: Database): JobWatch {
  const waiters = new Set<Waiter>();
  let listening: Promise<(() => Promise<void>) | void> | undefined;
  let ticker: NodeJS.Timeout | undefined;
  let lastWanted = 0;

  const look = coalesced(async () => {
    const asking = [...waiters];
    if (asking.length === 0) return;
    const rows = await db
      .query<{ id: string }>('select id from jobs where id = any($ids) and finished_at is not null', {
        ids: asking.flatMap(({ ids }) => ids),
      })
      .catch(() => []);
    const ended = new Set(rows.map(({ id }) => id));
    for (const waiter of asking) if (waiter.ids.some((id) => ended.has(id))) waiter.release();
  });

  function listen(): void {
    const forget = () => {
      if (listening === attempt) listening = undefined;
    };
    const attempt: typeof listening = db.listen(jobsEndedChannel, () => void look(), forget).catch(forget);
    listening = attempt;
    void attempt.then(look);
  }

  function tick(): void {
    if (waiters.size > 0) {
      lastWanted = Date.now();
      if (listening) void look();
      else listen();
    } else if (Date.now() - lastWanted > stopListeningAfterMs) {
      ticker = void clearInterval(ticker);
      void listening?.then((stop) => stop?.()).catch(() => undefined);
      listening = undefined;
    }
  }

  return {
    waitForAny: (ids, seconds) =>
      new Promise((resolve) => {
        const release = () => {
          clearTimeout(timer);
          waiters.delete(waiter);
          resolve();
        };
        const waiter = { ids, release };
        const timer = setTimeout(release, seconds * 1000);
        waiters.add(waiter);
        ticker ??= setInterval(tick, lookEveryMs).unref();
        tick();
      }),
  };
}
