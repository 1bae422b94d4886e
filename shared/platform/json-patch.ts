import { members, objectText } from './json-text.ts';

/**
 * One JSON object's text in terms of another's, so that two near copies are not both stored. For each member: how many
 * characters it keeps from the start and from the end of the other's, and what stands between them.
 */
export type Patch = [name: string, start: number, between: string, end: number][];

export function patchBetween(base: string, wanted: string): Patch {
  const before = members(base);
  return [...members(wanted)].map(([name, text]) => {
    const old = before.get(name) ?? '';
    const most = Math.min(old.length, text.length);
    let [start, end] = [old === text ? most : 0, 0];
    while (start < most && old[start] === text[start]) start++;
    while (start + end < most && old.at(-1 - end) === text.at(-1 - end)) end++;
    return [name, start, text.slice(start, text.length - end), end];
  });
}

export function applyPatch(base: string, patch: Patch): string {
  const before = members(base);
  return objectText(
    patch.map(([name, start, between, end]) => {
      const old = before.get(name) ?? '';
      return [name, old.slice(0, start) + between + old.slice(old.length - end)] as const;
    }),
  );
}
