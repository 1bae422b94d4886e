import { isObject } from '../platform/json-text.ts';

// Readers for what a provider sends, where a field may be absent, null or new. They never throw.

export function at(value: unknown, ...path: string[]): unknown {
  for (const key of path) value = isObject(value) ? value[key] : undefined;
  return value;
}

export function textAt(value: unknown, ...path: string[]): string | undefined {
  const found = at(value, ...path);
  return typeof found === 'string' ? found : undefined;
}

/** A count that fits an `integer` column, else 0. */
export function countAt(value: unknown, ...path: string[]): number {
  const found = at(value, ...path);
  return typeof found === 'number' && found >= 0 && found < 2 ** 29 ? Math.round(found) : 0;
}

export function listAt(value: unknown, ...path: string[]): unknown[] {
  const found = at(value, ...path);
  return Array.isArray(found) ? found : [];
}

/** The day of a date or a time. */
export const dayOf = (time: unknown): string | undefined => /^\d{4}-\d\d-\d\d/.exec(String(time))?.[0];
