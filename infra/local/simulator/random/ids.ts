import { randomUUID } from 'node:crypto';

/** Ids are never seeded: a restart with the same seed would hand them out again. */
export function newId(prefix: string): string {
  return prefix + randomUUID().replaceAll('-', '');
}
