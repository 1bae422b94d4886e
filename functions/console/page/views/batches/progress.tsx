import type { VNode } from 'preact';
import type { Batch } from '../../api/types.ts';
import { duration } from '../../parts/format.ts';
import { Meter } from '../../parts/layout.tsx';

export const endOf = (batch: Batch): number | null =>
  batch.completed_at ?? batch.failed_at ?? batch.expired_at ?? batch.cancelled_at;

/** It is a guess, so it has no seconds. */
export function timeLeft({ estimated_seconds_left: seconds }: Batch): string | null {
  if (seconds === null) return null;
  return seconds < 60 ? 'under 1 min' : `about ${duration(Math.round(seconds / 60) * 60_000)}`;
}

export function Progress({ batch }: { batch: Batch }): VNode {
  const { total, completed, failed } = batch.request_counts;
  return (
    <Meter
      label="Answered"
      total={total}
      parts={[
        [batch.mode, completed],
        [batch.status === 'cancelled' ? 'idle' : 'bad', failed],
      ]}
    />
  );
}
