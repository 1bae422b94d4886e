import * as z from 'zod';
import {
  ownAccount,
  readOwnAccount,
  readUserWithBudget,
  rotateWebhookSecret,
  userWithBudget,
} from '../../../shared/reports/account.ts';
import {
  issuedKey,
  issueKey,
  keyView,
  listKeys,
  newKey,
  revokeKey,
  rotateKey,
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
import { pageOf, pageQuery } from '../../../shared/platform/pages.ts';
import { route, type Route } from '../http/route.ts';

const paging = z.strictObject(pageQuery.shape);

export const accountRoutes: Route[] = [
  route({
    method: 'GET',
    path: '/v1/me',
    summary: 'Get your account, with what is left of your budget',
    returns: ownAccount,
    handle: ({ services, user }) => readOwnAccount(services.db, user.id),
  }),
  route({
    method: 'GET',
    path: '/v1/me/keys',
    summary: 'List your keys, newest first',
    query: paging,
    returns: pageOf(keyView),
    handle: ({ services, user, query }) => listKeys(services.db, user.id, query),
  }),
  route({
    method: 'POST',
    path: '/v1/me/keys/rotate',
    summary: 'Replace the key that you call with',
    body: rotation,
    returns: issuedKey,
    handle: ({ services, user, body }) => rotateKey(services.db, user, body.grace_seconds),
  }),
  route({
    method: 'DELETE',
    path: '/v1/me/keys/{id}',
    summary: 'Revoke one of your keys',
    returns: keyView,
    handle: ({ services, user, id }) => revokeKey(services.db, user.id, id),
  }),
  route({
    method: 'POST',
    path: '/v1/me/webhook_secret/rotate',
    summary: 'Replace the secret that signs your webhooks',
    body: rotation,
    returns: ownAccount,
    async handle({ services: { db }, user, body }) {
      await rotateWebhookSecret(db, user.id, body.grace_seconds);
      return readOwnAccount(db, user.id);
    },
  }),
  route({
    method: 'POST',
    path: '/v1/admin/users',
    summary: 'Create a user',
    body: newUser,
    returns: userView,
    handle: ({ services, body }) => createUser(services.db, body),
  }),
  route({
    method: 'GET',
    path: '/v1/admin/users',
    summary: 'List users, newest first',
    query: paging,
    returns: pageOf(userView),
    handle: ({ services, query }) => listUsers(services.db, query),
  }),
  route({
    method: 'GET',
    path: '/v1/admin/users/{id}',
    summary: 'Get a user, with what is left of their budget',
    returns: userWithBudget,
    handle: ({ services, id }) => readUserWithBudget(services.db, id),
  }),
  route({
    method: 'PATCH',
    path: '/v1/admin/users/{id}',
    summary: "Change a user's name, role or budget, or disable them",
    body: userChanges,
    returns: userView,
    handle: ({ services, id, body }) => changeUser(services.db, id, body),
  }),
  route({
    method: 'POST',
    path: '/v1/admin/users/{id}/keys',
    summary: 'Issue a key to a user',
    body: newKey,
    returns: issuedKey,
    handle: async ({ services: { db }, id, body }) => issueKey(db, (await readUser(db, id)).id, body.name),
  }),
  route({
    method: 'GET',
    path: '/v1/admin/users/{id}/keys',
    summary: "List a user's keys, newest first",
    query: paging,
    returns: pageOf(keyView),
    handle: async ({ services: { db }, id, query }) => listKeys(db, (await readUser(db, id)).id, query),
  }),
  route({
    method: 'DELETE',
    path: '/v1/admin/users/{id}/keys/{key_id}',
    summary: "Revoke a user's key",
    returns: keyView,
    handle: async ({ services: { db }, id, request }) =>
      revokeKey(db, (await readUser(db, id)).id, request.param('key_id') ?? ''),
  }),
];
