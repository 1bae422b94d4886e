import * as z from 'zod';
import {
  issuedKey,
  issueKey,
  keyView,
  listKeys,
  newKey,
  revokeKey,
  rotateKey,
  rotateWebhookSecret,
  rotation,
} from '../../../shared/accounts/keys.ts';
import {
  changeUser,
  createUser,
  listUsers,
  newUser,
  readUser,
  userChanges,
  userView,
} from '../../../shared/accounts/users.ts';
import { pageOf, pageQuery } from '../../../shared/platform/views.ts';
import { ownAccount, readOwnAccount, readUserWithBudget, userWithBudget } from '../../../shared/reports/account.ts';
import { route } from '../http/route.ts';

const paging = z.strictObject(pageQuery.shape);

export const accountRoutes = [
  route('GET /v1/me', 'Get your account, with what is left of your budget', {
    returns: ownAccount,
    handle: ({ services, user }) => readOwnAccount(services.db, user.id),
  }),
  route('GET /v1/me/keys', 'List your keys, newest first', {
    query: paging,
    returns: pageOf(keyView),
    handle: ({ services, user, query }) => listKeys(services.db, user.id, query),
  }),
  route('POST /v1/me/keys/rotate', 'Replace the key that you call with', {
    body: rotation,
    returns: issuedKey,
    handle: ({ services, user, body }) => rotateKey(services.db, user, body.grace_seconds),
  }),
  route('DELETE /v1/me/keys/{id}', 'Revoke one of your keys', {
    returns: keyView,
    handle: ({ services, user, id }) => revokeKey(services.db, user.id, id),
  }),
  route('POST /v1/me/webhook_secret/rotate', 'Replace the secret that signs your webhooks', {
    body: rotation,
    returns: ownAccount,
    async handle({ services: { db }, user, body }) {
      await rotateWebhookSecret(db, user.id, body.grace_seconds);
      return readOwnAccount(db, user.id);
    },
  }),
  route('POST /v1/admin/users', 'Create a user', {
    body: newUser,
    returns: userView,
    handle: ({ services, body }) => createUser(services.db, body),
  }),
  route('GET /v1/admin/users', 'List users, newest first', {
    query: paging,
    returns: pageOf(userView),
    handle: ({ services, query }) => listUsers(services.db, query),
  }),
  route('GET /v1/admin/users/{id}', 'Get a user, with what is left of their budget', {
    returns: userWithBudget,
    handle: ({ services, id }) => readUserWithBudget(services.db, id),
  }),
  route('PATCH /v1/admin/users/{id}', "Change a user's name, role or budget, or disable them", {
    body: userChanges,
    returns: userView,
    handle: ({ services, id, body }) => changeUser(services.db, id, body),
  }),
  route('POST /v1/admin/users/{id}/keys', 'Issue a key to a user', {
    body: newKey,
    returns: issuedKey,
    handle: async ({ services: { db }, id, body }) => issueKey(db, (await readUser(db, id)).id, body.name),
  }),
  route('GET /v1/admin/users/{id}/keys', "List a user's keys, newest first", {
    query: paging,
    returns: pageOf(keyView),
    handle: async ({ services: { db }, id, query }) => listKeys(db, (await readUser(db, id)).id, query),
  }),
  route('DELETE /v1/admin/users/{id}/keys/{key_id}', "Revoke a user's key", {
    returns: keyView,
    handle: async ({ services: { db }, id, request }) =>
      revokeKey(db, (await readUser(db, id)).id, request.param('key_id') ?? ''),
  }),
];
