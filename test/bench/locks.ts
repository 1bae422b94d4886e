import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { lock } from '../../shared/platform/database.ts';
import { sqlOn } from '../../shared/platform/statements.ts';
import { connect } from './database.ts';

/** Milliseconds, summed over connections. `other` is mostly the lock that a commit with a NOTIFY takes. */
export type LockWaits = Record<'advisory' | 'row' | 'other', number>;

const sampleEveryMs = 20;

/** Samples who waits for a lock in this database while `work` runs. Each sample stands for the time since the last. */
export async function lockWaitsDuring(databaseUrl: string, work: () => Promise<unknown>): Promise<LockWaits> {
  await using db = await connect(databaseUrl);
  const waits: LockWaits = { advisory: 0, row: 0, other: 0 };
  const ended = new AbortController();

  async function sample(): Promise<void> {
    for (let last = performance.now(); !ended.signal.aborted; await sleep(sampleEveryMs)) {
      const { rows } = await db.query<{ kind: keyof LockWaits }>({
        name: 'waiting',
        text: `select case when wait_event = 'advisory' then 'advisory'
                 when wait_event in ('transactionid', 'tuple') then 'row' else 'other' end as kind
               from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`,
      });
      const now = performance.now();
      for (const { kind } of rows) waits[kind] += now - last;
      last = now;
    }
  }
  await Promise.all([work().finally(() => ended.abort()), sample()]);
  return waits;
}

/**
 * Counts the transactions that get the lock for claiming, on connections that open from now on. A claim that finds
 * nothing leaves no trace, so a function that counts is put ahead of PostgreSQL's own in the search path.
 */
export async function countClaims(db: pg.Client): Promise<() => Promise<number>> {
  await db.query('begin');
  await lock(sqlOn(db), 'claimJobs');
  const held = await db.query("select objid from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()");
  await db.query(
    `create schema counted;
     create sequence counted.claims;
     select nextval('counted.claims');
     create function counted.pg_advisory_xact_lock(space integer, key integer) returns void language plpgsql as $$
       begin
         perform pg_catalog.pg_advisory_xact_lock(space, key);
         if key = ${held.rows[0].objid} then perform nextval('counted.claims'); end if;
       end $$;
     alter database ${db.database} set search_path = public, counted, pg_catalog;
     commit`,
  );
  return async () => Number((await db.query('select last_value - 1 as claims from counted.claims')).rows[0].claims);
}
