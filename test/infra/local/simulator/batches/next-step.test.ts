import { expect, test } from 'vitest';
import type { Batch } from '../../../../../infra/local/simulator/state/batch.ts';
import { nextStep } from '../../../../../infra/local/simulator/batches/next-step.ts';

/** The batch's status and lines done at each of the given moments. */
function timeline(faults: Batch['faults'], moments: number[]): string[] {
  const start: Partial<Batch> = { status: 'validating', createdAt: 0, durationMs: 1000, total: 8, fileFaults: [] };
  const batch = { ...start, faults, succeeded: 0, errored: 0 } as Batch;
  return moments.map((now) => {
    while (batch.status !== 'completed' && batch.status !== 'expired') {
      const step = nextStep(batch, now, 0);
      if (step === 'wait') break;
      if ('run' in step) batch.succeeded += step.run;
      else batch.status = step.moveTo;
    }
    return `${batch.status} ${batch.succeeded}`;
  });
}

test('a batch passes through every status, running its lines at an even pace', () => {
  expect(timeline([], [0, 150, 550, 950, 1000])).toEqual([
    'validating 0',
    'in_progress 0',
    'in_progress 4',
    'finalizing 8',
    'completed 8',
  ]);
});

test('a stalled batch expires after 24 hours', () => {
  const hours = [23, 24].map((count) => count * 3_600_000);
  expect(timeline([{ type: 'stall', status: 'in_progress', afterLines: 3 }], hours)).toEqual([
    'in_progress 3',
    'expired 3',
  ]);
});
