import { isDeepStrictEqual } from 'node:util';
import { newId } from './ids.ts';
import type { Sql } from './statements.ts';

/** Who makes a change, and with which key. Null is the service itself, acting on its settings. */
export type Actor = { id: string; keyId?: string | null } | null;

export const actions = [
  'user.created',
  'user.changed',
  'user.defaults_changed',
  'user.webhook_secret_rotated',
  'key.issued',
  'key.rotated',
  'key.revoked',
  'price.set',
  'price.deleted',
  'price.catalogue_loaded',
  'price.catalogue_dropped',
  'profile.saved',
  'profile.retired',
] as const;

interface Change {
  action: (typeof actions)[number];
  subject: { id: string; name?: string | null };
  /** The user whom it concerns. */
  userId?: string;
  /** Of these two, the fields that differ are kept. Neither may hold a secret. */
  before?: object;
  after?: object;
}

/** Call it in the transaction that makes the change, so that there is never one without the other. */
export async function recordChange(tx: Sql, actor: Actor, change: Change): Promise<void> {
  const { action, subject, userId, before, after } = change;
  const fields = differences({ ...before }, { ...after });
  if (before && after && fields.length === 0) return;
  await tx.query(
    `insert into changes (id, actor_id, actor_key_id, action, subject_id, subject_name, user_id, fields)
     values ($id, $actorId, $keyId, $action, $subjectId, $subjectName, $userId, $fields)`,
    {
      id: newId('change_'),
      actorId: actor?.id,
      keyId: actor?.keyId,
      action,
      subjectId: subject.id,
      subjectName: subject.name,
      userId,
      fields: JSON.stringify(fields),
    },
  );
}

function differences(before: Record<string, unknown>, after: Record<string, unknown>): object[] {
  return Object.keys({ ...before, ...after })
    .map((name) => ({ name, from: before[name] ?? null, to: after[name] ?? null }))
    .filter(({ from, to }) => !isDeepStrictEqual(from, to));
}
