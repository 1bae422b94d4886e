import { hash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { lock, only, type Database, type Sql } from '../platform/database.ts';
import { invalid } from '../platform/errors.ts';
import { recordChange, type Actor } from '../platform/record-change.ts';
import type { ModelServices } from '../providers/list-models.ts';
import { checkProfile } from './check-profile.ts';
import { modelFaults } from './model-warnings.ts';
import { profileDefinition, type ProfileDefinition } from './profile.ts';
import { findVersion, readVersion, runnable, type VersionRow } from './profiles.ts';

/** Makes a new version, unless the latest says the same. `name` is the one that the caller addressed, if any. */
export async function saveProfile(
  services: ModelServices & { db: Database },
  admin: NonNullable<Actor>,
  given: unknown,
  name?: string,
): Promise<VersionRow> {
  const { db, providers } = services;
  const profile = checkProfile(given, (checked) => [
    ...modelFaults(providers, checked),
    ...((name ?? checked.name) === checked.name
      ? []
      : [invalid('name', 'invalid_profile', 'differs from the name in the URL.')]),
  ]);
  // A built-in that is saved as it was read has not changed, though it may be stored with other models.
  const before = await findVersion(db, profile.name);
  const asRead = before && !before.retired_at && JSON.stringify(await runnable(services, before));
  if (before && asRead === JSON.stringify({ ...profile, version: before.version })) return before;
  return db.transaction(async (tx) => {
    await lock(tx, 'saveProfile');
    const latest = await findVersion(tx, profile.name);
    const unchanged = latest && !latest.retired_at && latest.definition === JSON.stringify(profile);
    if (unchanged) return latest;
    const saved = await addVersion(tx, profile, admin.id);
    const versions = { before: latest && outlineOf(latest), after: outlineOf(saved) };
    await recordChange(tx, admin, { action: 'profile.saved', subject: { id: saved.name }, ...versions });
    return saved;
  });
}

/** A long part, such as a prompt, is recorded by a digest: its text can be read in the profile's versions. */
function outlineOf({ version, definition }: VersionRow): object {
  const parts = Object.entries(JSON.parse(definition) as object).map(([name, part]): [string, unknown] => {
    const text = JSON.stringify(part);
    const isLong = text.length > 100 || name === 'prompt';
    return [name, isLong ? `sha256:${hash('sha256', text).slice(0, 8)}` : part];
  });
  return { version, ...Object.fromEntries(parts) };
}

async function addVersion(tx: Sql, profile: ProfileDefinition, ownerId: string | null): Promise<VersionRow> {
  return only(
    await tx.query<VersionRow>(
      `insert into profile_versions (name, version, definition, owner_id)
       select $name::text, coalesce(max(version), 0) + 1, $definition, $ownerId from profile_versions
       where name = $name returning *`,
      { name: profile.name, definition: JSON.stringify(profile), ownerId },
    ),
  );
}

/** Its jobs run on and stay readable. Saving it again brings it back. */
export function retireProfile(db: Database, admin: Actor, name: string): Promise<VersionRow> {
  return db.transaction(async (tx) => {
    await lock(tx, 'saveProfile');
    const { version, retired_at } = await readVersion(tx, name);
    if (!retired_at) await recordChange(tx, admin, { action: 'profile.retired', subject: { id: name } });
    const retired = await tx.query<VersionRow>(
      `update profile_versions set retired_at = coalesce(retired_at, now())
       where name = $name and version = $version returning *`,
      { name, version },
    );
    return only(retired);
  });
}

/** Stores each JSON file in the folder as a profile, unless an admin has changed or retired the one of that name. */
export async function adoptBuiltIns(
  db: Database,
  folder: URL = new URL('./built-in/', import.meta.url),
): Promise<void> {
  const files = (await readdir(folder)).filter((name) => name.endsWith('.json'));
  const texts = await Promise.all(files.map((name) => readFile(new URL(name, folder), 'utf8')));
  const profiles = texts.map((text) => profileDefinition.parse(JSON.parse(text)));
  await db.transaction(async (tx) => {
    await lock(tx, 'saveProfile');
    const stored = await tx.query<VersionRow>('select * from profile_versions where name = any($names)', {
      names: profiles.map(({ name }) => name),
    });
    for (const profile of profiles) {
      // Any version counts, so that an old instance that starts during an upgrade does not bring its own back.
      const settled = (row: VersionRow) => row.owner_id ?? row.retired_at ?? row.definition === JSON.stringify(profile);
      if (!stored.some((row) => row.name === profile.name && settled(row))) await addVersion(tx, profile, null);
    }
  });
}
