export type Limit = <T>(work: () => Promise<T>) => Promise<T>;

/** Runs the work that it is given in order, no more than `most` at a time. */
export function createLimit(most: number): Limit {
  const waiting = new Set<() => void>();
  let running = 0;
  return async (work) => {
    if (running < most) running++;
    else await new Promise<void>((resolve) => waiting.add(resolve));
    try {
      return await work();
    } finally {
      const [next] = waiting;
      if (next && waiting.delete(next)) next();
      else running--;
    }
  };
}

/** Removes and returns the first members, for as long as `fits` says so. */
export function takeWhile<T>(from: Set<T>, fits: (member: T, taken: number) => boolean): T[] {
  const taken: T[] = [];
  for (const member of from) {
    if (!fits(member, taken.length)) break;
    from.delete(member);
    taken.push(member);
  }
  return taken;
}
