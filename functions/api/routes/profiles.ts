import * as z from 'zod';
import { pageOf, toPage } from '../../../shared/platform/views.ts';
import { profileDefinition, profileView } from '../../../shared/profiles/profile.ts';
import { latestVersions, readVersion, showProfile } from '../../../shared/profiles/profiles.ts';
import { retireProfile, saveProfile } from '../../../shared/profiles/save-profile.ts';
import { route } from '../http/route.ts';

export const profileRoutes = [
  route('GET /v1/profiles', 'List the profiles, all on one page', {
    query: z.object({ include_retired: z.stringbool().default(false) }),
    returns: pageOf(profileView),
    async handle({ services, query }) {
      const rows = await latestVersions(services.db, query.include_retired);
      const profiles = await Promise.all(rows.map((row) => showProfile(services, row)));
      return toPage(profiles, profiles.length);
    },
  }),
  route('GET /v1/profiles/{id}', 'Get a profile by name, or an earlier version of it', {
    query: z.strictObject({ version: z.coerce.number().int().min(1).max(1e9).optional() }),
    returns: profileView,
    handle: async ({ services, id, query }) => showProfile(services, await readVersion(services.db, id, query.version)),
  }),
  route('POST /v1/profiles', 'Create a profile, or a new version of the one with its name', {
    adminOnly: true,
    uncheckedBody: profileDefinition,
    returns: profileView,
    handle: async ({ services, user, body }) => showProfile(services, await saveProfile(services, user, body)),
  }),
  route('PUT /v1/profiles/{id}', 'Save a profile under the name in the URL', {
    adminOnly: true,
    uncheckedBody: profileDefinition,
    returns: profileView,
    handle: async ({ services, user, id, body }) => showProfile(services, await saveProfile(services, user, body, id)),
  }),
  route('DELETE /v1/profiles/{id}', 'Retire a profile, so that it takes no new jobs', {
    adminOnly: true,
    returns: profileView,
    handle: async ({ services, user, id }) => showProfile(services, await retireProfile(services.db, user, id)),
  }),
];
