import { showWindows } from '../batch-lane/show-window.ts';
import { isHeldSql, isNewDuplicateSql } from '../batch-lane/window.ts';
import type { Stores } from '../platform/blobs.ts';
import { only, type CoreServices, type Sql } from '../platform/database.ts';
import { listPendingMigrations } from '../platform/migrate-online.ts';
import { listHolds } from '../settlement/holds.ts';

export async function checkReady({ db, blobs }: Stores): Promise<void> {
  await Promise.all([db.query('select 1'), blobs.check()]);
}

export async function countHeldWindows(db: Sql): Promise<number> {
  return only(await db.query<{ held: number }>(`select count(*) as held from windows where ${isHeldSql}`)).held;
}

/** What may need a person. */
export async function healthDetail({ db, settings }: CoreServices): Promise<object> {
  return {
    providers: settings.providers.map(({ name, kind, batch }) => ({ name, kind, batch })),
    ...only(await db.query<object>("select (select finished_at from duties where name = 'cycle') as last_cycle_at")),
    holds: await listHolds(db),
    held_windows: await showWindows(db, isHeldSql),
    duplicate_windows: await showWindows(db, isNewDuplicateSql),
    pending_migrations: await listPendingMigrations(db),
  };
}
