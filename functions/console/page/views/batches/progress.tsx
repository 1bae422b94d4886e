import type { VNode } from 'preact';
import type { Batch } from '../../api/types.ts';
import { roughly } from '../../parts/format.ts';
import { Meter } from '../../parts/layout.tsx';

export const endOf = (batch: Batch): number | null =>
  batch.completed_at ?? batch.failed_at ?? batch.expired_at ?? batch.cancelled_at;

export const timeLeft = ({ estimated_seconds_left: seconds }: Batch): string | null =>
  seconds === null ? null : roughly(seconds * 1000);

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

export const unitOf = ({ profile }: Pick<Batch, 'profile'>): string => (profile ? 'row' : 'request');
