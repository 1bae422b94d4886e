/**
 * Whether an owner who holds `held` of something shared may have more of it, with `free` left. So one owner gets about
 * half, the next half of the rest, and a newcomer seldom waits at all.
 */
export const mayTakeMore = (held: number, free: number): boolean => held < free;

/** Gives back what was taken, or all but `keep` of it. It may be called again. */
export type Release = (keep?: number) => void;

/** A limited thing in this process, which owners take in turn. Each owner's own requests keep their order. */
export interface FairQueue {
  /** Waits for the owner's turn. */
  take(ownerId: string, amount?: number): Promise<Release>;
  /** Holds one place for as long as `work` runs. */
  run<T>(ownerId: string, work: () => Promise<T>): Promise<T>;
}

interface Share {
  held: number;
  waiting: Set<() => void>;
}

/** The last amount that is let in may go past `size`. With `patience`, a wait that lasts so long fails. */
export function createFairQueue(size: number, patience?: { seconds: number; error(): Error }): FairQueue {
  /** The owner who was served last is at the end. */
  const shares = new Map<string, Share>();
  let free = size;

  function nextInTurn(): Share | undefined {
    let next: Share | undefined;
    for (const share of shares.values()) {
      if (share.waiting.size > 0 && mayTakeMore(share.held, free) && share.held < (next?.held ?? Infinity))
        next = share;
    }
    return next;
  }

  function admit(): void {
    for (let next = nextInTurn(); next; next = nextInTurn()) next.waiting.values().next().value?.();
    for (const [ownerId, { held, waiting }] of shares) if (held === 0 && waiting.size === 0) shares.delete(ownerId);
  }

  function take(ownerId: string, amount = 1): Promise<Release> {
    const share = shares.get(ownerId) ?? { held: 0, waiting: new Set() };
    shares.set(ownerId, share);
    return new Promise((resolve, reject) => {
      let timer: NodeJS.Timeout | undefined;
      function release(keep = 0): void {
        if (keep >= amount) return;
        share.held -= amount - keep;
        free += amount - keep;
        amount = keep;
        shares.delete(ownerId);
        shares.set(ownerId, share);
        admit();
      }
      function start(): void {
        clearTimeout(timer);
        share.waiting.delete(start);
        share.held += amount;
        free -= amount;
        resolve(release);
      }
      share.waiting.add(start);
      admit();
      if (patience && share.waiting.has(start)) {
        timer = setTimeout(() => (share.waiting.delete(start), reject(patience.error())), patience.seconds * 1000);
      }
    });
  }

  return {
    take,
    async run(ownerId, work) {
      const release = await take(ownerId);
      try {
        return await work();
      } finally {
        release();
      }
    },
  };
}
