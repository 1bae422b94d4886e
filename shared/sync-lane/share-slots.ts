import { ranks } from '../jobs/job.ts';

export interface Candidate {
  id: string;
  provider: string;
  model: string;
  owner_id: string;
  rank: number;
  deadline: Date | null;
  bytes: number;
  suspect: boolean;
  /** How many of this model's jobs may be in flight, while a hold limits that. */
  max_in_flight: number | null;
}

export interface InFlight {
  provider: string;
  model: string;
  owner_id: string;
  jobs: number;
}

/** What one process can still take on. The last job may overdraw `bytes`, so that a large one is not passed over for ever. */
export interface Room {
  slots: number;
  bytes: number;
}

/**
 * Chooses which waiting jobs get a provider's free slots. Each owner's candidates come in the order of their queue.
 *
 * Owners share a provider evenly, so that a long queue cannot starve a short one. A deadline at risk goes ahead of
 * that, except that an owner with nothing in flight always gets one slot.
 */
export function shareSlots(
  candidates: Candidate[],
  inFlight: InFlight[],
  room: Room,
  limitOf: (provider: string) => number,
  random: () => number = Math.random,
): string[] {
  const used = new Map<string, number>();
  const usedBy = (key: string) => used.get(key) ?? 0;
  const keysOf = ({ provider, model, owner_id }: InFlight | Candidate) =>
    [provider, `${provider} model ${model}`, `${provider} owner ${owner_id}`] as const;
  const take = (job: InFlight | Candidate, jobs: number) =>
    keysOf(job).forEach((key) => used.set(key, usedBy(key) + jobs));
  for (const group of inFlight) take(group, group.jobs);

  const ordered = [...Map.groupBy(candidates, (job) => keysOf(job)[2])]
    .flatMap(([owner, queue]) =>
      queue
        .toSorted((a, b) => a.rank - b.rank)
        .map((job, index) => ({ job, order: orderOf(job, usedBy(owner) + index, random()) })),
    )
    .sort((a, b) => a.order[0] - b.order[0] || a.order[1] - b.order[1]);

  const chosen: Candidate[] = [];
  let { bytes } = room;
  for (const { job } of ordered) {
    if (chosen.length === room.slots || bytes <= 0) break;
    const [provider, model] = keysOf(job);
    const fits = usedBy(provider) < limitOf(job.provider) && usedBy(model) < (job.max_in_flight ?? Infinity);
    if (!fits || (job.suspect && chosen.some(({ suspect }) => suspect))) continue;
    take(job, 1);
    chosen.push(job);
    bytes -= job.bytes;
  }
  return chosen.map(({ id }) => id);
}

/** `share` is how many slots the owner would have before this job. Equal shares draw lots, weighted by priority. */
function orderOf(job: Candidate, share: number, lot: number): [number, number] {
  if (job.rank === ranks.lastOfAll) return [3, share + lot];
  if (share === 0) return [0, lot * job.rank];
  return job.rank === ranks.urgent
    ? [1, job.deadline?.getTime() ?? 0]
    : [2, share + (lot * job.rank) / ranks.lastOfAll];
}
