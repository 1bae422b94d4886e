import { randomUUID } from 'node:crypto';
import type { CoreServices, Sql } from '../platform/database.ts';
import { assignments, type Changes } from '../platform/sql-values.ts';
import type { WindowRow } from './window.ts';

export class LeaseLost extends Error {
  override name = 'LeaseLost';
}

/** The right to work on one window. Two runs of one step may overlap, and only the holder's writes count. */
export interface Lease {
  /** The row as of the last write, and the database's time then. */
  window: WindowRow & { now: Date };
  /** The holder before this one never gave the window up. */
  followsCrash: boolean;
  /** Aborts once the lease may have passed to someone else. */
  signal: AbortSignal;
  /** A signal for one provider call, which ends with the lease or after `seconds`. */
  within(seconds: number): AbortSignal;
  update(changes: Changes<WindowRow>, sql?: Sql): Promise<void>;
  /** Gives the window up until its next step is due. Null: nothing is left to do. */
  release(waitSeconds: number | null): Promise<void>;
}

/** Undefined where someone else is at work on the window, or (unless `evenIfNotDue`) its next step is not due. */
export async function takeLease(
  { db, settings }: CoreServices,
  id: string,
  evenIfNotDue = false,
): Promise<Lease | undefined> {
  const token = randomUUID();
  const leaseMs = settings.leaseSeconds * 1000;
  const asked = performance.now();
  const [taken] = await db.query<Lease['window'] & { follows_crash: boolean }>(
    `with free as (
       select id, lease_token is not null as follows_crash from windows
       where id = $id and (next_step_at <= now() or $evenIfNotDue) and (lease_until is null or lease_until < now())
       for update
     )
     update windows w
     set lease_token = $token, lease_until = now() + make_interval(secs => $leaseSeconds),
       crashes = crashes + follows_crash::integer,
       -- Release 1 named none.
       owners = coalesce(nullif(owners, '{}'), array(select distinct owner_id from attempts where window_id = w.id))
     from free where w.id = free.id returning w.*, follows_crash, now()`,
    { id, token, leaseSeconds: settings.leaseSeconds, evenIfNotDue },
  );
  if (!taken) return undefined;

  // Counted from before each renewal was sent, so we stop before the database would let anyone else start.
  const lost = new AbortController();
  const expireFrom = (from: number) =>
    setTimeout(() => lost.abort(new LeaseLost()), from + leaseMs - performance.now());
  let expiry = expireFrom(asked);
  const heartbeat = setInterval(() => void renew().catch(() => undefined), leaseMs / 3);

  async function renew(): Promise<void> {
    const sent = performance.now();
    const renewed = await db.query(
      `update windows set lease_until = now() + make_interval(secs => $leaseSeconds)
       where id = $id and lease_token = $token returning id`,
      { id, token, leaseSeconds: settings.leaseSeconds },
    );
    clearTimeout(expiry);
    if (renewed.length && !lost.signal.aborted) expiry = expireFrom(sent);
    else lost.abort(new LeaseLost());
  }

  const lease: Lease = {
    window: taken,
    followsCrash: taken.follows_crash,
    signal: lost.signal,
    within: (seconds) => AbortSignal.any([lost.signal, AbortSignal.timeout(Math.ceil(seconds * 1000))]),

    async update(changes, sql = db) {
      const [updated] = await sql.query<Lease['window']>(
        `update windows set ${assignments(changes)} where id = $id and lease_token = $token returning *, now()`,
        { ...changes, id, token },
      );
      if (!updated) throw new LeaseLost();
      lease.window = updated;
    },

    async release(waitSeconds) {
      clearInterval(heartbeat);
      clearTimeout(expiry);
      lost.abort(new LeaseLost());
      // The timer also wakes for a stop that this step has not seen: one still ahead, or one set meanwhile.
      await db.query(
        `update windows set lease_token = null, lease_until = null,
           next_step_at = least(
             now() + make_interval(secs => $waitSeconds),
             case when finished_at is null and (stop_at > $takenAt or stop_at is distinct from $seenStop) then stop_at end)
         where id = $id and lease_token = $token`,
        { id, token, waitSeconds, takenAt: taken.now, seenStop: taken.stop_at },
      );
    },
  };
  return lease;
}
