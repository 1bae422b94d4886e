// Every statement on `held_calls`, by which a retry finds its job. Equal calls cannot be told apart, and need not be:
// it is enough that there is one job for each, and that each answer goes to one of them.
import { lockOwner } from '../ledger/budgets.ts';
import type { Database, Sql } from '../platform/database.ts';

/** A request's right to a job's answer. A job that an idempotency key names needs no turn, since no rival can take it. */
export interface Claim {
  jobId: string;
  turn?: number;
}

export interface Caller {
  ownerId: string;
  /** The same for equal calls of one owner on equal terms. */
  key: string;
  /** Undefined where the client does not count its retries. */
  retries: number | undefined;
}

/** A call with fewer retries than `below`, and with `before`, one that has not been heard from since then. */
export interface Search {
  below: number;
  before?: string;
}

/** Longer than a stock client waits for a reply that has been lost. */
const recently = "interval '15 minutes'";

export async function recordCall(tx: Sql, { key, retries = 0 }: Caller, jobId: string): Promise<Claim> {
  await tx.execute('insert into held_calls (job_id, call_key, retries) values ($jobId, $key, $retries)', {
    jobId,
    key,
    retries,
  });
  return { jobId, turn: 0 };
}

/**
 * The likeliest to be the retry's own comes first. A call that is still held comes after one that was told to come back,
 * and the longest held is the first to run into its client's timeout.
 */
const likeliestFirst = `heard_at < now() - ${recently}, state = 'answered', retries desc, state = 'held',
  case when state = 'held' and heard_at > now() - ${recently} then heard_at end, heard_at desc`;

/** Without a count, a request is taken for a retry only just after an equal one was told to come back. */
const justRefused = "state = 'refused' and heard_at > now() - interval '2 minutes'";

/** Takes over the call that the caller's request repeats, if there is one. */
export function takeOverCall(db: Database, caller: Caller, search?: Search): Promise<Claim | undefined> {
  const { ownerId, key, retries = 0 } = caller;
  const isUncounted = !search && caller.retries === undefined;
  const { below, before = null } = search ?? { below: caller.retries ?? 1 };
  if (below === 0) return Promise.resolve(undefined);
  return db.transaction(async (tx) => {
    await lockOwner(tx, ownerId);
    for (;;) {
      const [likeliest] = await tx.query<{ jobId: string; heardAt: string }>(
        `select job_id as "jobId", heard_at::text as "heardAt" from held_calls
         where call_key = $key and open_until > now() and retries < $below
           and heard_at < coalesce($before::timestamptz, 'infinity') ${isUncounted ? `and ${justRefused}` : ''}
         order by ${likeliestFirst} limit 1`,
        { key, below, before },
      );
      if (!likeliest) return undefined;
      // If it has been heard from since, its answer may just have gone out, and another call is now the likeliest.
      const [claim] = await tx.query<Claim>(
        `update held_calls
         set turn = turn + 1, retries = $retries, heard_at = now(), state = 'held', open_until = 'infinity',
           sought_below = $below, sought_at = coalesce($before::timestamptz, now())
         where job_id = $jobId and heard_at = $heardAt::timestamptz
         returning job_id as "jobId", turn`,
        { ...likeliest, retries, below, before },
      );
      if (claim) return claim;
    }
  });
}

/** Records what has become of the claim's request. False if another has taken the call over. */
export async function markCall(db: Sql, { jobId, turn }: Claim, state: 'refused' | 'answered'): Promise<boolean> {
  if (turn === undefined) return true;
  const marked = await db.query(
    `update held_calls
     set state = $state, heard_at = now(), open_until = ${state === 'answered' ? `now() + ${recently}` : 'open_until'}
     where job_id = $jobId and turn = $turn returning job_id`,
    { jobId, turn, state },
  );
  return marked.length > 0;
}

/**
 * For a request that has followed a redirect, and so shows that its caller is still there. If a retry has taken its call
 * over meanwhile, that retry belonged to an equal call, and its search is this request's to carry on.
 */
export async function renewCall(
  db: Sql,
  { key }: Caller,
  { jobId, turn }: Claim,
): Promise<(Search & { kept: boolean }) | undefined> {
  const [call] = await db.query<Search & { kept: boolean }>(
    `update held_calls set heard_at = case when turn = $turn then now() else heard_at end
     where job_id = $jobId and call_key = $key
     returning turn = $turn as kept, coalesce(sought_below, 0) as below, sought_at::text as before`,
    { jobId, key, turn: turn ?? -1 },
  );
  return call;
}
