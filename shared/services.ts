import { adoptAdminKey } from './accounts/keys.ts';
import { createJobWatch, type JobWatch } from './jobs/views/job-watch.ts';
import { createBlobs, type Blobs } from './platform/blobs.ts';
import { managedIdentity } from './platform/credential.ts';
import { connectDatabase, type Database } from './platform/database.ts';
import { createDoorbell } from './platform/doorbell.ts';
import { log } from './platform/logging.ts';
import { migrate } from './platform/migrate.ts';
import { createOutbound, type Outbound } from './platform/outbound.ts';
import type { Settings } from './platform/settings.ts';
import { connectStorage } from './platform/storage.ts';
import { createProfiles, type Profiles } from './profiles/profiles.ts';
import { adoptBuiltIns } from './profiles/save-profile.ts';
import { createProviders, type Providers } from './providers/registry.ts';

/** What the product's functions are handed. One process has one of each. */
export interface Services {
  settings: Settings;
  db: Database;
  blobs: Blobs;
  ringSyncLane: () => Promise<void>;
  ringWebhooks: () => Promise<void>;
  ringBatches: () => Promise<void>;
  providers: Providers;
  profiles: Profiles;
  jobWatch: JobWatch;
  outbound: Outbound;
}

/** Connects, and brings the schema up to date. */
export async function startServices(settings: Settings): Promise<Services> {
  for (const setting of settings.unknown) log('warn', 'settings.unknown', { setting });
  const credential = managedIdentity(settings.identityClientId);
  const db = connectDatabase(settings.database, credential);
  try {
    await migrate(db);
    await adoptAdminKey(db, settings.adminKey);
    await adoptBuiltIns(db);
    const storage = connectStorage(settings.storage, credential);
    return {
      settings,
      db,
      blobs: createBlobs(storage),
      ringSyncLane: createDoorbell(storage, 'sync'),
      ringWebhooks: createDoorbell(storage, 'webhooks'),
      ringBatches: createDoorbell(storage, 'batches'),
      providers: createProviders(settings, credential),
      profiles: createProfiles(db),
      jobWatch: createJobWatch(db),
      outbound: createOutbound(settings),
    };
  } catch (error) {
    await db.close();
    throw error;
  }
}
