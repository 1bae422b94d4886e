import type { Sql } from '../platform/database.ts';
import { invalid, notFound, quote } from '../platform/errors.ts';
import { asId } from '../platform/ids.ts';
import { profileDefinition, type Profile, type ProfileView } from './profile.ts';

export interface VersionRow {
  name: string;
  version: number;
  definition: string;
  owner_id: string | null;
  retired_at: Date | null;
  created_at: Date;
}

export interface Profiles {
  /** A given version, or else the one that new jobs take. Inside a transaction, pass it as `sql`. */
  get(name: string, version?: number, sql?: Sql): Promise<Profile>;
}

export function createProfiles(db: Sql): Profiles {
  const versions = new Map<string, Profile>();

  async function currentVersion(sql: Sql, name: string): Promise<number> {
    const [latest] = await sql.query<Pick<VersionRow, 'version' | 'retired_at'>>(
      'select version, retired_at from profile_versions where name = $name order by version desc limit 1',
      { name: asId(name) },
    );
    if (latest && !latest.retired_at) return latest.version;
    const names = (await listProfiles(sql, false)).map(({ id }) => id).slice(0, 50);
    const problem = `${quote(name)} ${latest ? 'is retired' : 'does not exist'}. The profiles are ${names.join(', ')}.`;
    throw invalid('profile', latest ? 'profile_retired' : 'unknown_profile', problem);
  }

  return {
    async get(name, wanted, sql = db) {
      const version = wanted ?? (await currentVersion(sql, name));
      const key = `${name} ${version}`;
      const profile = versions.get(key) ?? toProfile(await readVersion(sql, name, version));
      versions.set(key, profile);
      return profile;
    },
  };
}

/** Parsed again, so that a version stored by an earlier release gains the defaults of later fields. */
function toProfile({ definition, version }: VersionRow): Profile {
  return { ...profileDefinition.parse(JSON.parse(definition)), version };
}

export function showProfile(row: VersionRow): ProfileView {
  return {
    id: row.name,
    object: 'profile',
    ...toProfile(row),
    built_in: row.owner_id === null,
    retired: row.retired_at !== null,
    created_at: row.created_at.toISOString(),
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
export async function listProfiles(sql: Sql, withRetired: boolean): Promise<ProfileView[]> {
  const rows = await sql.query<VersionRow>(
    'select distinct on (name) * from profile_versions order by name, version desc',
  );
  return rows.filter((row) => withRetired || !row.retired_at).map(showProfile);
}
