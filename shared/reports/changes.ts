import * as z from 'zod';
import type { Sql } from '../platform/database.ts';
import { actions } from '../platform/record-change.ts';
import { label } from '../platform/validate.ts';
import { pageQuery, readPage, type Page } from '../platform/views.ts';

const time = z.union([z.iso.datetime({ offset: true }), z.iso.date()], 'must be a day, or a time with its zone');
const instant = time.transform((text) => new Date(text));

export const changesQuery = z.strictObject({
  ...pageQuery.shape,
  kind: z.enum(['user', 'key', 'price', 'profile']).optional(),
  action: z.enum(actions).optional(),
  actor_id: label(64).optional().describe('Made by this user.'),
  user_id: label(64).optional().describe('Made to this user, or to their keys.'),
  subject_id: label(64).optional(),
  since: instant.optional(),
  before: instant.optional(),
});

export const changeView = z
  .object({
    id: z.string(),
    object: z.literal('change'),
    created_at: z.date(),
    actor_id: z.string().nullable().describe('Null: the service itself, from its settings or a token.'),
    actor_key_id: z.string().nullable().describe('Null for someone who signed in.'),
    action: z.enum(actions),
    subject_id: z.string().describe("The id of the user, key or price, or the profile's name."),
    subject_name: z.string().nullable().describe('As it was then.'),
    user_id: z.string().nullable().describe("The user who was changed, or the key's owner."),
    fields: z.array(z.object({ name: z.string(), from: z.unknown(), to: z.unknown() })),
  })
  .meta({ id: 'Change' });

export function listChanges(db: Sql, query: z.output<typeof changesQuery>): Promise<Page<z.output<typeof changeView>>> {
  return readPage(db, "select *, 'change' as object from changes", query, [
    "split_part(action, '.', 1) = $kind",
    'action = $action',
    'actor_id = $actor_id',
    'user_id = $user_id',
    'subject_id = $subject_id',
    'created_at >= $since',
    'created_at < $before',
  ]);
}
