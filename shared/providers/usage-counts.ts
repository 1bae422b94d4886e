import { isObject } from '../platform/json-text.ts';

/** The numbers in a provider's usage, by their dotted paths. It keeps track of those that nobody has asked for. */
export interface Counts {
  /** Whether it gives any of these. */
  has(...paths: string[]): boolean;
  /** The largest of these, since a host may say one thing under several names. 0 if it gives none. */
  take(...paths: string[]): number;
  /** Whether every number that was taken could be a count. */
  sound(): boolean;
  /** The paths of what was used and not taken. Undefined if there are none. */
  unknown(): string[] | undefined;
}

/** How long a call took, how fast it ran, or what a gateway guesses that it cost, is nothing that was used. */
const remark = /(^|[._])(time|timings?|latency|duration|ms|ttft|tps|per_(s|sec|second|turn)|cost|credits?)($|[._])/;

/** A count must fit an `integer` column, also when a few are added up. */
const fits = (count: number) => count >= 0 && count < 2 ** 29;

export function readCounts(usage: unknown, rename: (path: string) => string = (path) => path): Counts {
  const numbers = new Map<string, number>();

  const walk = (value: unknown, path: string, depth: number): void => {
    if (typeof value === 'number') {
      const name = rename(path);
      numbers.set(name, Math.max(value, numbers.get(name) ?? value));
    }
    if (!isObject(value) || depth > 4) return;
    for (const name in value) walk(value[name], path ? `${path}.${name}` : name, depth + 1);
  };
  walk(usage, '', 0);
  const untaken = new Set(numbers.keys());
  let isSound = true;

  return {
    has: (...paths) => paths.some((path) => numbers.has(path)),
    take(...paths) {
      let most = 0;
      for (const path of paths) {
        const count = numbers.get(path);
        if (count === undefined) continue;
        untaken.delete(path);
        if (fits(count)) most = Math.max(most, Math.round(count));
        else isSound = false;
      }
      return most;
    },
    sound: () => isSound,
    unknown() {
      const left = [...untaken].filter((path) => (numbers.get(path) ?? 0) >= 1 && !remark.test(path));
      return left.length > 0 ? left.slice(0, 20) : undefined;
    },
  };
}
