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
  /** How many of its owner's jobs for this model may be in flight, while a hold limits that. */
  max_in_flight: number | null;
}

export interface InFlight {
  provider: string;
  model: string;
  owner_id: string;
  jobs: number;
}

/** What one process may take on, and what it is running. */
export interface Room {
  slots: number;
  /** Of requests. */
  bytes: number;
  running: Pick<Candidate, 'owner_id' | 'bytes'>[];
}

/** The most of a shared limit that one owner may take, so that another's first jobs need not wait for long calls to end. */
export const ownersMost = (limit: number): number => limit - Math.floor(limit / 20);

/** An owner may always have this share of a process's bytes in flight, whatever the others have. */
const assuredShare = 1 / 64;

/**
 * Chooses which waiting jobs get a provider's free slots. Each owner's candidates come in the order of their queue.
 *
 * Owners share a provider evenly, so that a long queue cannot starve a short one. Deadlines at risk go ahead of other
 * jobs, except that an owner with nothing in flight always gets one slot.
 */
export function shareSlots(
  candidates: Candidate[],
  inFlight: InFlight[],
  room: Room,
  limitOf: (provider: string) => number,
  random: () => number = Math.random,
): string[] {
  const used = new Map<string, number>();
  const usedOf = (key: string) => used.get(key) ?? 0;
  const use = (key: string, amount: number) => used.set(key, usedOf(key) + amount);
  const keysOf = ({ provider, model, owner_id }: InFlight | Candidate) =>
    [provider, `${provider} ${owner_id}`, `${provider} ${owner_id} ${model}`] as const;
  const takeSlots = (job: InFlight | Candidate, jobs: number) => keysOf(job).forEach((key) => use(key, jobs));
  function takeRoom({ owner_id, bytes }: Room['running'][number]): void {
    for (const whose of ['', owner_id]) {
      use(` slots ${whose}`, 1);
      use(` bytes ${whose}`, bytes);
    }
  }
  for (const group of inFlight) takeSlots(group, group.jobs);
  room.running.forEach(takeRoom);

  function hasSlot(job: Candidate): boolean {
    const [[all, owner, model], limit] = [keysOf(job), limitOf(job.provider)];
    const atProvider = usedOf(all) < limit && usedOf(owner) < ownersMost(limit);
    const inProcess = usedOf(' slots ') < room.slots && usedOf(` slots ${job.owner_id}`) < ownersMost(room.slots);
    return atProvider && inProcess && usedOf(model) < (job.max_in_flight ?? Infinity);
  }

  /** Owners with a job that did not fit. Their later ones leave it the room that comes free. */
  const waitingForRoom = new Set<string>();
  function hasMemory({ owner_id, bytes }: Candidate): boolean {
    const [own, free] = [usedOf(` bytes ${owner_id}`), room.bytes - usedOf(' bytes ')];
    const assured = room.bytes * assuredShare;
    if (own + bytes <= assured) return true;
    // An owner's first large job may overdraw, so that it is not passed over for ever.
    const fits = own <= assured ? free > 0 : bytes <= free && own + bytes <= ownersMost(room.bytes);
    if (!fits) waitingForRoom.add(owner_id);
    return !waitingForRoom.has(owner_id);
  }

  const ordered = [...Map.groupBy(candidates, (job) => keysOf(job)[1])]
    .flatMap(([owner, queue]) =>
      queue
        .toSorted((a, b) => a.rank - b.rank || dueAt(a) - dueAt(b) || (a.id < b.id ? -1 : 1))
        .map((job, index) => ({ job, order: orderOf(job, usedOf(owner) + index, random()) })),
    )
    .sort((a, b) => a.order[0] - b.order[0] || a.order[1] - b.order[1]);

  const chosen: Candidate[] = [];
  for (const { job } of ordered) {
    if (!hasSlot(job) || (job.suspect && chosen.some(({ suspect }) => suspect)) || !hasMemory(job)) continue;
    takeSlots(job, 1);
    takeRoom(job);
    chosen.push(job);
  }
  return chosen.map(({ id }) => id);
}

const dueAt = ({ rank, deadline }: Candidate): number => (rank === ranks.urgent ? Number(deadline) : 0);

/** `share` is how many slots the owner would have before this job. Equal shares draw lots, weighted by priority. */
function orderOf(job: Candidate, share: number, lot: number): [number, number] {
  if (job.rank === ranks.lastOfAll) return [3, share + lot];
  if (share === 0) return [0, lot * job.rank];
  return job.rank === ranks.urgent ? [1, share + lot] : [2, share + (lot * job.rank) / ranks.lastOfAll];
}
