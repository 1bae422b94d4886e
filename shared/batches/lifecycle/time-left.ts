import { secondsBetween } from '../../platform/backoff.ts';
import { only, type Sql } from '../../platform/database.ts';
import type { BatchRow } from '../batch.ts';

/** A published median over 230,000 provider batches. It stands in until this deployment has windows of its own. */
const publishedSeconds = 7 * 60;

/** How long a window has lately taken, from opening to its last result. */
export async function typicalWindowSeconds(db: Sql): Promise<number> {
  const { seconds } = only(
    await db.query<{ seconds: number | null }>(
      `select percentile_cont(0.5) within group (order by extract(epoch from finished_at - created_at)) as seconds
       from (select status, created_at, finished_at from windows order by id desc limit 100) recent
       where status = 'completed'`,
    ),
  );
  return seconds ?? publishedSeconds;
}

export type Pace = Pick<BatchRow, 'status' | 'mode' | 'total' | 'in_progress_at' | 'expires_at'>;

/** An estimate, given how many lines have ended. Null where there is nothing to go by. */
export function secondsLeft(batch: Pace, ended: number, windowSeconds: number, now: Date): number | null {
  if (batch.status === 'finalizing') return 0;
  if (batch.status !== 'in_progress' || !batch.in_progress_at) return null;
  const elapsed = Math.max(0, secondsBetween(batch.in_progress_at, now));
  const share = ended / batch.total;
  const byPace = share > 0 ? elapsed / share - elapsed : undefined;
  // A window's lines end all at once, so a few early ones say little. One that is late tends to be much later.
  const byWindows = batch.mode === 'batch' ? Math.max(windowSeconds - elapsed, elapsed / 2) : undefined;
  const estimate = share >= 0.05 ? byPace : (byWindows ?? byPace);
  if (estimate === undefined) return null;
  return Math.ceil(Math.min(estimate, Math.max(0, secondsBetween(now, batch.expires_at))));
}
