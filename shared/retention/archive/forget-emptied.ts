// Batches and windows hold no money of their own. Each goes once the last of its jobs has been archived.
import { foldBatches } from '../../ledger/fold-tallies.ts';
import type { Stores } from '../../platform/blobs.ts';
import { firstIdAt } from '../../platform/ids.ts';
import { planAlone } from '../../platform/sql-values.ts';

const atOnce = 1000;

export async function forgetEmptyBatches({ db }: Stores, cutoff: Date, stopAt: number): Promise<void> {
  await whileFull(stopAt, () =>
    db.transaction(async (tx) => {
      const gone = await tx.query<{ id: string }>(
        `delete from batches where id = any(array(
           select id from batches b where id < $beforeId and finished_at < $cutoff and erased_at is not null
             and not exists (select from jobs where batch_id = b.id and finished_at is not null ${planAlone})
           order by id limit ${atOnce} for update skip locked))
         returning id`,
        { cutoff, beforeId: firstIdAt('batch_', cutoff) },
      );
      const ids = gone.map(({ id }) => id);
      if (ids.length > 0) await foldBatches(tx, ids);
      return gone;
    }),
  );
}

export async function forgetEmptyWindows({ db }: Stores, cutoff: Date, stopAt: number): Promise<void> {
  await whileFull(stopAt, () =>
    db.query(
      `delete from windows where id = any(array(
         select id from windows w where id < $beforeId and finished_at < $cutoff and next_step_at is null
           and not exists (select from attempts where window_id = w.id ${planAlone})
         order by id limit ${atOnce} for update skip locked))
       returning id`,
      { cutoff, beforeId: firstIdAt('win_', cutoff) },
    ),
  );
}

async function whileFull(stopAt: number, deleteSome: () => Promise<unknown[]>): Promise<void> {
  while ((await deleteSome()).length === atOnce && Date.now() < stopAt);
}
