// The API's status says whether work has ended. These say how it went.
import type { Batch, Benchmark, Job, JobWindow } from '../api/types.ts';

function ofEnded(answered: number, unanswered: number): string {
  if (unanswered === 0) return 'completed';
  return answered === 0 ? 'failed' : 'partly_failed';
}

export function jobOutcome({ status, held, deadline, finished_at: ended }: Job): string {
  if (held) return 'held';
  const isLate = deadline !== null && Date.parse(deadline) < (ended ? Date.parse(ended) : Date.now());
  if (isLate && !ended) return 'overdue';
  return isLate && status === 'completed' ? 'answered_late' : status;
}

export function batchOutcome({ status, held, request_counts: { total, completed, failed } }: Batch): string {
  if (held) return 'held';
  if (status === 'completed') return ofEnded(completed, failed);
  // Faulty rows are known at once, so a few of them say nothing of how the rest will go.
  return status === 'in_progress' && failed > Math.max(completed, total / 10) ? 'failing' : status;
}

export function windowOutcome({ status, held, answered_count: answered, sent_count: sent }: JobWindow): string {
  if (held) return 'held';
  return status === 'completed' ? ofEnded(answered ?? 0, (sent ?? 0) - (answered ?? 0)) : status;
}

export function benchmarkOutcome({ status, lanes: { sync, batch } }: Benchmark): string {
  return status === 'completed'
    ? ofEnded(sync.completed + batch.completed, sync.unanswered + batch.unanswered)
    : status;
}
