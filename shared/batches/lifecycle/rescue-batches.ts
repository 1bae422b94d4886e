import { errorFields, log } from '../../platform/logging.ts';
import type { Services } from '../../services.ts';
import { unfinishedJobsSql } from '../../ledger/batch-progress.ts';

/** Whether the batch `b` has work that nobody is doing. One that only waits for its jobs has none. */
export const isDue = `b.finished_at is null and (b.lease_until is null or b.lease_until < now())
  and (b.status <> 'in_progress' or not b.all_fed or ${unfinishedJobsSql('b.id')} = 0)`;

/** Rings if any batch has work to do. Each cycle calls this, so a lost message or a dead worker only costs time. */
export async function rescueBatches({ db, ringBatches }: Services): Promise<void> {
  if ((await db.query(`select from batches b where ${isDue} limit 1`)).length > 0) await ringBatches();
}

/** For after jobs of these batches have ended, so that the last of them does not wait for a cycle. Never rejects. */
export async function noticeEndedJobs({ db, ringBatches }: Services, batchIds: string[]): Promise<void> {
  try {
    const sql = `select from batches b where id = any($1) and ${isDue} and ${unfinishedJobsSql('b.id')} = 0 limit 1`;
    if ((await db.query(sql, [batchIds])).length > 0) await ringBatches();
  } catch (error) {
    log('warn', 'batch.notice_failed', errorFields(error));
  }
}
