import { secondsBetween } from '../platform/backoff.ts';
import type { Settings, Strategy } from '../platform/settings.ts';
import type { Endpoint, Limits, PassedHeaders } from '../providers/contract.ts';

/** Queued jobs that may share a window. */
export interface Group {
  provider: string;
  model: string;
  endpoint: Endpoint;
  headers: PassedHeaders;
  strategy: Strategy;
  cohort: string | null;
  /** The span of their deadlines, for jobs that may escalate. Null for jobs that never do. */
  first_deadline: Date | null;
  last_deadline: Date | null;
  jobs: number;
  bytes: number;
  embedding_inputs: number;
  /** One of them has waited as long as it will. */
  overdue: boolean;
  owners: string[];
}

/**
 * Joins thin slices of deadlines into groups that span at most half a margin. A window is cancelled for its first
 * deadline, and this keeps one urgent job from cancelling thousands that had time.
 */
export function joinSlices(slices: Group[], marginSeconds: number): Group[] {
  const keyOf = ({ provider, model, endpoint, headers, strategy, cohort, first_deadline }: Group) =>
    JSON.stringify([provider, model, endpoint, headers, strategy, cohort, !first_deadline]);
  return [...Map.groupBy(slices, keyOf).values()].flatMap((alike) => {
    const joined: Group[] = [];
    for (const slice of alike.toSorted((a, b) => Number(a.first_deadline) - Number(b.first_deadline))) {
      const last = joined.at(-1);
      const span =
        last?.first_deadline && slice.last_deadline && secondsBetween(last.first_deadline, slice.last_deadline);
      if (last && typeof span === 'number' && span <= marginSeconds / 2) joined[joined.length - 1] = join(last, slice);
      else joined.push(slice);
    }
    return joined;
  });
}

function join(earlier: Group, later: Group): Group {
  return {
    ...earlier,
    last_deadline: later.last_deadline,
    jobs: earlier.jobs + later.jobs,
    bytes: earlier.bytes + later.bytes,
    embedding_inputs: earlier.embedding_inputs + later.embedding_inputs,
    overdue: earlier.overdue || later.overdue,
    owners: [...new Set([...earlier.owners, ...later.owners])],
  };
}

/** A group that already fills a provider's batch has nothing to wait for, whatever the window size. */
export function isReady(group: Group, limits: Limits, settings: Pick<Settings, 'windowSize'>): boolean {
  return (
    group.overdue ||
    group.jobs >= Math.min(settings.windowSize, limits.batchRequests) ||
    group.bytes >= limits.batchBytes ||
    (group.embedding_inputs > 0 && group.embedding_inputs >= limits.batchEmbeddingInputs)
  );
}
