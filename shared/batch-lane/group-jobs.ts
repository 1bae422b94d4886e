import { secondsBetween } from '../platform/backoff.ts';
import type { Settings, Strategy } from '../platform/settings.ts';
import type { Endpoint, Limits, PassedHeaders } from '../providers/contract.ts';
import type { WindowRow } from './window.ts';

/** Queued jobs that may share a window. */
export interface Group {
  provider: string;
  model: string;
  endpoint: Endpoint;
  headers: PassedHeaders;
  strategy: Strategy;
  cohort: string | null;
  /** With one, each job is a window of its own. */
  discount: WindowRow['discount'];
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
 * Joins thin slices of deadlines into groups. A window is cancelled for its first deadline, so a group spans at most
 * half a margin or an eighth of the time left: one urgent job does not cancel thousands that had time, and deadlines
 * that are spread over days make a few dozen windows.
 */
export function joinSlices(slices: Group[], marginSeconds: number, now: Date): Group[] {
  const fits = ({ first_deadline: first }: Group, { last_deadline: last }: Group) =>
    first && last && secondsBetween(first, last) <= Math.max(marginSeconds / 2, secondsBetween(now, first) / 8);
  const keyOf = ({ provider, model, endpoint, headers, strategy, cohort, discount, first_deadline }: Group) =>
    JSON.stringify([provider, model, endpoint, headers, strategy, cohort, discount, !first_deadline]);
  return [...Map.groupBy(slices, keyOf).values()].flatMap((alike) => {
    const joined: Group[] = [];
    for (const slice of alike.toSorted((a, b) => Number(a.first_deadline) - Number(b.first_deadline))) {
      const last = joined.at(-1);
      if (last && fits(last, slice)) joined[joined.length - 1] = join(last, slice);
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
    Boolean(group.discount) ||
    group.jobs >= Math.min(settings.windowSize, limits.batchRequests) ||
    group.bytes >= limits.batchBytes ||
    (group.embedding_inputs > 0 && group.embedding_inputs >= limits.batchEmbeddingInputs)
  );
}

/**
 * The order in which groups open: one for each owner in turn, beginning with whoever has waited longest since their
 * last window. An owner's own go by deadline, and then by size. `lastWindows` has the id of each owner's last.
 */
export function inTurn(groups: Group[], lastWindows: Map<string, string>): Group[] {
  const dueAt = ({ first_deadline }: Group) => first_deadline?.getTime() ?? Number.MAX_SAFE_INTEGER;
  const places = new Map<string, number>();
  const turns = groups
    .toSorted((a, b) => dueAt(a) - dueAt(b) || a.jobs - b.jobs)
    .flatMap((group) =>
      group.owners.map((owner) => {
        places.set(owner, (places.get(owner) ?? 0) + 1);
        return { group, place: places.get(owner) ?? 0, last: lastWindows.get(owner) ?? '' };
      }),
    )
    .sort((a, b) => a.place - b.place || Number(a.last > b.last) - Number(a.last < b.last));
  return [...new Set(turns.map(({ group }) => group))];
}
