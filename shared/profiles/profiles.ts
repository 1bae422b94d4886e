import type { Sql } from '../platform/database.ts';
import { invalid, notFound, quote } from '../platform/errors.ts';
import { asId } from '../platform/ids.ts';
import type { ModelServices } from '../providers/list-models.ts';
import { withConfiguredModels } from './built-in-models.ts';
import { checkInline, openInline } from './inline-profile.ts';
import { modelWarnings } from './model-warnings.ts';
import { profileDefinition, type Profile, type ProfileView } from './profile.ts';

export interface VersionRow {
  name: string;
  version: number;
  definition: string;
  owner_id: string | null;
  retired_at: Date | null;
  created_at: Date;
}

/** What a job or a batch keeps of its profile. */
interface Kept {
  name: string | null;
  version: number | null;
  inline?: string | null;
}

export interface Profiles {
  /** What a request names, or brings with it. */
  requested(ownerId: string, given: string | object): Promise<Profile>;
  /** The one that a job or a batch began with. */
  kept(ownerId: string, kept: Kept): Promise<Profile>;
  /** A given version, or else the one that new jobs take. */
  get(name: string, version?: number): Promise<Profile>;
  /** For use inside a transaction: it asks no provider, so a built-in's models may not be those that it runs on. */
  stored(sql: Sql, name: string, version?: number): Promise<Profile>;
}

export function createProfiles(db: Sql, models: ModelServices): Profiles {
  const versions = new Map<string, { profile: Profile; isBuiltIn: boolean }>();

  async function currentVersion(sql: Sql, name: string): Promise<number> {
    const [latest] = await sql.query<Pick<VersionRow, 'version' | 'retired_at'>>(
      'select version, retired_at from profile_versions where name = $name order by version desc limit 1',
      { name: asId(name) },
    );
    if (latest && !latest.retired_at) return latest.version;
    const names = (await latestVersions(sql, false)).map((row) => row.name).slice(0, 50);
    const problem = `${quote(name)} ${latest ? 'is retired' : 'does not exist'}. The profiles are ${names.join(', ')}.`;
    throw invalid('profile', latest ? 'profile_retired' : 'unknown_profile', problem);
  }

  async function read(sql: Sql, name: string, wanted: number | undefined) {
    const version = wanted ?? (await currentVersion(sql, name));
    const key = `${name} ${version}`;
    const known = versions.get(key);
    if (known) return known;
    const row = await readVersion(sql, name, version);
    const entry = { profile: toProfile(row), isBuiltIn: isBuiltIn(row) };
    versions.set(key, entry);
    return entry;
  }

  async function get(name: string, version?: number): Promise<Profile> {
    const { profile, isBuiltIn } = await read(db, name, version);
    return isBuiltIn ? withConfiguredModels(models, profile) : profile;
  }

  return {
    get,
    requested: (ownerId, given) => (typeof given === 'string' ? get(given) : checkInline(models, ownerId, given)),
    kept: async (ownerId, { name, version, inline }) =>
      inline ? openInline(ownerId, inline) : get(name ?? '', version ?? undefined),
    stored: async (sql, name, version) => (await read(sql, name, version)).profile,
  };
}

const isBuiltIn = (row: VersionRow): boolean => row.owner_id === null;

/** Parsed again, so that a version stored by an earlier release gains the defaults of later fields. */
function toProfile({ definition, version }: VersionRow): Profile {
  return { ...profileDefinition.parse(JSON.parse(definition)), version };
}

/** With the models that its jobs run on. */
export async function runnable(models: ModelServices, row: VersionRow): Promise<Profile> {
  return isBuiltIn(row) ? withConfiguredModels(models, toProfile(row)) : toProfile(row);
}

export async function showProfile(models: ModelServices, row: VersionRow): Promise<ProfileView> {
  const profile = await runnable(models, row);
  return {
    id: row.name,
    object: 'profile',
    ...profile,
    built_in: isBuiltIn(row),
    retired: row.retired_at !== null,
    created_at: row.created_at.toISOString(),
    warnings: row.retired_at ? [] : await modelWarnings(models, profile),
  };
}

/** The latest version, where none is given. */
export async function findVersion(sql: Sql, name: string, version?: number): Promise<VersionRow | undefined> {
  const [row] = await sql.query<VersionRow>(
    `select * from profile_versions
     where name = $name and version = coalesce($version, version) order by version desc limit 1`,
    { name: asId(name), version },
  );
  return row;
}

export async function readVersion(sql: Sql, name: string, version?: number): Promise<VersionRow> {
  const row = await findVersion(sql, name, version);
  if (!row) throw notFound('profile', version ? `${name}, version ${version}` : name);
  return row;
}

/** The latest version of each, by name. */
export async function latestVersions(sql: Sql, withRetired: boolean): Promise<VersionRow[]> {
  const rows = await sql.query<VersionRow>(
    'select distinct on (name) * from profile_versions order by name, version desc',
  );
  return rows.filter((row) => withRetired || !row.retired_at);
}
