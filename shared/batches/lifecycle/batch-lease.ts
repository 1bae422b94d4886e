import { randomUUID } from 'node:crypto';
import type { Sql } from '../../platform/database.ts';
import type { Services } from '../../services.ts';
import type { BatchRow } from '../batch.ts';
import { isDue } from './rescue-batches.ts';

/** The batch was cancelled, or passed to another worker, since it was read. */
export class Overtaken extends Error {
  override name = 'Overtaken';
}

/** The right to work on one batch. It saves effort; what keeps the work correct is the fence in `update`. */
export interface BatchLease {
  /** The row as of the last write. */
  batch: BatchRow;
  /** `sets` is SQL, whose parameters start at $4. Throws `Overtaken`, which fails the transaction around it. */
  update(sets: string, values?: unknown[], sql?: Sql): Promise<void>;
  /** Runs `work` in a transaction, and keeps `batch` true to the database if that is rolled back. */
  transaction(work: (tx: Sql) => Promise<void>): Promise<void>;
  /** After a failure, nobody tries again for `pauseSeconds`. */
  release(pauseSeconds?: number): Promise<void>;
}

/** The most urgent batch that has work to do, apart from those in `except`. */
export async function leaseBatch({ db, settings }: Services, except: string[] = []): Promise<BatchLease | undefined> {
  const token = randomUUID();
  const until = `now() + make_interval(secs => ${settings.leaseSeconds})`;
  const [taken] = await db.query<BatchRow>(
    `update batches set lease_token = $1, lease_until = ${until}
     where id = (
       select id from batches b where ${isDue} and id <> all($2)
       order by priority desc, id limit 1 for no key update skip locked
     )
     returning *`,
    [token, except],
  );
  if (!taken) return undefined;

  const held = 'id = $1 and lease_token = $2';
  const renew = () => db.query(`update batches set lease_until = ${until} where ${held}`, [taken.id, token]);
  const heartbeat = setInterval(() => void renew().catch(() => undefined), (settings.leaseSeconds * 1000) / 3);

  const lease: BatchLease = {
    batch: taken,

    async update(sets, values = [], sql = db) {
      const [updated] = await sql.query<BatchRow>(
        `update batches set failures = 0, ${sets} where ${held} and status = $3 returning *`,
        [taken.id, token, lease.batch.status, ...values],
      );
      if (!updated) throw new Overtaken();
      lease.batch = updated;
    },

    transaction: (work) => {
      const before = lease.batch;
      return db
        .transaction((tx) => ((lease.batch = before), work(tx)))
        .catch((error: unknown) => {
          lease.batch = before;
          throw error;
        });
    },

    async release(pauseSeconds) {
      clearInterval(heartbeat);
      await db.query(
        `update batches set lease_token = null, lease_until = now() + make_interval(secs => $3), failures = failures + $4
         where ${held}`,
        [taken.id, token, pauseSeconds, pauseSeconds ? 1 : 0],
      );
    },
  };
  return lease;
}
