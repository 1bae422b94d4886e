import type { Database } from '../../platform/database.ts';
import { coalesced } from '../../platform/once.ts';
import { jobsEndedChannel } from '../job.ts';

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
