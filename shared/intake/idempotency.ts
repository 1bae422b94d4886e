import { createHash } from 'node:crypto';
import * as z from 'zod';
import { invalid, Refusal } from '../platform/errors.ts';
import { canonical, withMembers } from '../platform/json-text.ts';
import { label, validate } from '../platform/validate.ts';

export const idempotencyKey = label(255).min(1);
export const idempotencyHeader = z.object({ 'Idempotency-Key': idempotencyKey.optional() });

export interface Idempotency {
  key: string;
  /** Of the request, whatever its white space and the order of its keys. */
  fingerprint: string;
}

/** `text` is the JSON of the request, whose `idempotency_key` is `fieldKey`. */
export function identify(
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
