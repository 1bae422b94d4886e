import * as z from 'zod';
import { issueKey, makeOwnKey, newKey, revokeKey, rotateKey, rotation } from '../../../shared/accounts/keys.ts';
import { issuedKey, keyView, listKeys } from '../../../shared/accounts/stored-keys.ts';
import {
  changeUser,
  createUser,
  listUsers,
  newUser,
  readUser,
  rotateWebhookSecret,
  userChanges,
  userView,
} from '../../../shared/accounts/users.ts';
import { pageOf, pageQuery } from '../../../shared/platform/views.ts';
import type { Providers } from '../../../shared/providers/registry.ts';
import { ownAccount, readOwnAccount, readUserWithBudget, userWithBudget } from '../../../shared/reports/account.ts';
import { changesQuery, changeView, listChanges } from '../../../shared/reports/changes.ts';
import { route } from '../http/route.ts';

const paging = z.strictObject(pageQuery.shape);

/** Refuses a model that has no provider to go to, which would allow nothing. */
function routable<Fields extends z.output<typeof userChanges>>(providers: Providers, fields: Fields): Fields {
  fields.allowed_models?.forEach((name, index) => providers.route(name, `allowed_models[${index}]`));
  return fields;
}

export const accountRoutes = [
  route('GET /v1/me', 'Get your account, with what is left of your budget', {
    returns: ownAccount,
    handle: ({ services, user }) => readOwnAccount(services.db, user),
  }),
  route('GET /v1/me/keys', 'List your keys, newest first', {
    query: paging,
    returns: pageOf(keyView),
    handle: ({ services, user, query }) => listKeys(services.db, user.id, query),
  }),
  route('POST /v1/me/keys', 'Make a key of your own, which lasts no longer than your access', {
    body: newKey,
    returns: issuedKey,
    handle: ({ services, user, body }) => makeOwnKey(services.db, user, body),
  }),
  route('POST /v1/me/keys/rotate', 'Replace the key that you call with', {
    body: rotation,
    returns: issuedKey,
    handle: ({ services, user, body }) => rotateKey(services.db, user, body.grace_seconds),
  }),
  route('DELETE /v1/me/keys/{id}', 'Revoke one of your keys, and those made with it', {
    returns: keyView,
    handle: ({ services, user, id }) => revokeKey(services.db, user, user.id, id),
  }),
  route('POST /v1/me/webhook_secret/rotate', 'Replace the secret that signs your webhooks', {
    body: rotation,
    returns: ownAccount,
    async handle({ services: { db }, user, body }) {
      await rotateWebhookSecret(db, user, body.grace_seconds);
      return readOwnAccount(db, user);
    },
  }),
  route('POST /v1/admin/users', 'Create a user', {
    body: newUser,
    returns: userView,
    handle: ({ services, user, body }) => createUser(services.db, user, routable(services.providers, body)),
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
  route('PATCH /v1/admin/users/{id}', "Change a user's name, role, budget or models, or disable them", {
    body: userChanges,
    returns: userView,
    handle: ({ services, user, id, body }) => changeUser(services.db, user, id, routable(services.providers, body)),
  }),
  route('POST /v1/admin/users/{id}/keys', 'Issue a key to a user', {
    body: newKey,
    returns: issuedKey,
    handle: ({ services, user, id, body }) => issueKey(services.db, user, id, body),
  }),
  route('GET /v1/admin/users/{id}/keys', "List a user's keys, newest first", {
    query: paging,
    returns: pageOf(keyView),
    handle: async ({ services: { db }, id, query }) => listKeys(db, (await readUser(db, id)).id, query),
  }),
  route('DELETE /v1/admin/users/{id}/keys/{key_id}', "Revoke a user's key", {
    returns: keyView,
    handle: async ({ services: { db }, user, id, request }) =>
      revokeKey(db, user, (await readUser(db, id)).id, request.param('key_id') ?? ''),
  }),
  route('GET /v1/admin/changes', 'List who changed users, keys, budgets, prices and profiles, newest first', {
    query: changesQuery,
    returns: pageOf(changeView),
    handle: ({ services, query }) => listChanges(services.db, query),
  }),
];
