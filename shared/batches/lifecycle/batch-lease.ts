import { randomUUID } from 'node:crypto';
import { unfinishedJobsSql } from '../../ledger/batch-progress.ts';
import type { CoreServices, Sql } from '../../platform/database.ts';
import { onBehalfOf } from '../../platform/share-database.ts';
import { assignments, type Changes } from '../../platform/sql-values.ts';
import type { BatchRow, BatchServices } from '../batch.ts';

/** The batch was cancelled, or passed to another worker, since it was read. */
export class Overtaken extends Error {
  override name = 'Overtaken';
}

/** The right to work on one batch. It saves effort; what keeps the work correct is the fence in `update`. */
export interface BatchLease {
  /** The row as of the last write. */
  batch: BatchRow;
  /** Throws `Overtaken`, which fails the transaction around it. */
  update(changes: Changes<BatchRow>, sql?: Sql): Promise<void>;
  /** Runs `work` in a transaction, and keeps `batch` true to the database if that is rolled back. */
  transaction(work: (tx: Sql) => Promise<void>): Promise<void>;
  /** After a failure, nobody tries again for `pauseSeconds`. */
  release(pauseSeconds?: number): Promise<void>;
}

/** Whether the batch `b` has work that nobody is doing. One that only waits for its jobs has none. */
const isDue = `b.finished_at is null and (b.lease_until is null or b.lease_until < now())
  and (b.status <> 'in_progress' or not b.all_fed or ${unfinishedJobsSql('b.id')} = 0)`;

/**
 * An owner's most urgent batch that has work to do, apart from those in `except`. Owners come in the order of `served`,
 * after any who is not in it.
 */
export async function leaseBatch(
  { db, settings }: CoreServices,
  except: { batches: string[]; owners: string[] } = { batches: [], owners: [] },
  served: string[] = [],
): Promise<BatchLease | undefined> {
  const token = randomUUID();
  const until = `now() + make_interval(secs => ${settings.leaseSeconds})`;
  const [taken] = await db.query<BatchRow>(
    `update batches set lease_token = $token, lease_until = ${until}
     where id = (
       select id from batches b where ${isDue} and id <> all($batches) and owner_id <> all($owners)
       order by array_position($served::text[], owner_id) nulls first, priority desc, expires_at, id
       limit 1 for no key update skip locked
     )
     returning *`,
    { token, ...except, served },
  );
  if (!taken) return undefined;

  const { id } = taken;
  const held = 'id = $id and lease_token = $token';
  const renew = () => db.query(`update batches set lease_until = ${until} where ${held}`, { id, token });
  const heartbeat = setInterval(() => void renew().catch(() => undefined), (settings.leaseSeconds * 1000) / 3);

  const lease: BatchLease = {
    batch: taken,

    async update(changes, sql = db) {
      const json = { errors: changes.errors && JSON.stringify(changes.errors), state: JSON.stringify(changes.state) };
      const [updated] = await sql.query<BatchRow>(
        `update batches set failures = 0, ${assignments(changes)} where ${held} and status = $seenStatus returning *`,
        { ...changes, ...json, id, token, seenStatus: lease.batch.status },
      );
      if (!updated) throw new Overtaken();
      lease.batch = updated;
    },

    transaction: (work) => {
      const before = lease.batch;
      return onBehalfOf({ db }, taken.owner_id)
        .db.transaction((tx) => ((lease.batch = before), work(tx)))
        .catch((error: unknown) => {
          lease.batch = before;
          throw error;
        });
    },

    async release(pauseSeconds) {
      clearInterval(heartbeat);
      await db.query(
        `update batches set lease_token = null, lease_until = now() + make_interval(secs => $pauseSeconds),
           failures = failures + $failed
         where ${held}`,
        { id, token, pauseSeconds, failed: pauseSeconds ? 1 : 0 },
      );
    },
  };
  return lease;
}

/** Rings if any batch has work to do. Each cycle calls this, so a lost message or a dead worker only costs time. */
export async function rescueBatches({ db, ringBatches }: BatchServices): Promise<void> {
  if ((await db.query(`select from batches b where ${isDue} limit 1`)).length > 0) await ringBatches();
}
