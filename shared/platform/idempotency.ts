import { createHash } from 'node:crypto';
import * as z from 'zod';
import { invalid, Refusal } from './errors.ts';
import { canonical, withMembers } from './json-text.ts';
import { label, validate } from './validate.ts';

export const idempotencyKey = label(255).min(1);
export const idempotencyHeader = z.object({ 'Idempotency-Key': idempotencyKey.optional() });

export interface Idempotency {
  key: string;
  /** Of the request, whatever its white space and the order of its keys. */
  fingerprint: string;
}

/** `text` is the JSON of the request, whose `idempotency_key` is `fieldKey`. */
export function readIdempotency(
  text: string,
  fieldKey: string | null | undefined,
  headerKey: string | undefined,
): Idempotency | undefined {
  if (fieldKey && headerKey && fieldKey !== headerKey) {
    throw invalid('idempotency_key', 'invalid_value', 'differs from the Idempotency-Key header. Send one of them.');
  }
  const key = fieldKey ?? (headerKey && validate(idempotencyKey, headerKey, 'Idempotency-Key'));
  if (!key) return undefined;
  const request = canonical(withMembers(text, { idempotency_key: undefined }));
  return { key, fingerprint: createHash('sha256').update(request).digest('base64url') };
}

export function keyConflict(earlierId: string): Refusal {
  const message = `idempotency_key was used for a different request, ${earlierId}. Use a new key for a new request.`;
  return new Refusal(409, 'idempotency_conflict', message, 'idempotency_key');
}

/** What the key has made before, or else what `create` makes now. `create` must fail if the key is taken meanwhile. */
export async function createOnce<Made extends { id: string }>(
  idempotency: Idempotency | undefined,
  findByKey: (key: string) => Promise<(Made & { fingerprint: string })[]>,
  create: () => Promise<Made>,
): Promise<Made> {
  async function findEarlier(): Promise<Made | undefined> {
    const [earlier] = idempotency ? await findByKey(idempotency.key) : [];
    if (earlier && earlier.fingerprint !== idempotency?.fingerprint) throw keyConflict(earlier.id);
    return earlier;
  }
  // Looked for first, since a repeat must succeed even where the request would by now be refused.
  const earlier = await findEarlier();
  if (earlier) return earlier;
  return create().catch(async (error: unknown) => {
    // A twin that raced us may have taken the key, or the rest of the budget.
    const twin = await findEarlier();
    if (twin) return twin;
    throw error;
  });
}
