import { adoptAdminKey } from './accounts/admin-key.ts';
import { createJobWatch, type JobWatch } from './jobs/views/wait-for-jobs.ts';
import { createBlobs, type Stores } from './platform/blobs.ts';
import { managedIdentity } from './platform/credential.ts';
import { connectDatabase } from './platform/database.ts';
import { createDoorbell, type Doorbells } from './platform/doorbell.ts';
import { log } from './platform/logging.ts';
import { migrate } from './platform/migrate.ts';
import { createOutbound, type Outbound } from './platform/outbound.ts';
import type { Settings } from './platform/settings.ts';
import { connectStorage } from './platform/storage.ts';
import type { Traced } from './platform/tracing.ts';
import { createPrices, type Prices } from './prices/prices.ts';
import { createProfiles, type Profiles } from './profiles/profiles.ts';
import { adoptBuiltIns } from './profiles/save-profile.ts';
import { createModelLists, type ModelLists } from './providers/list-models.ts';
import { createProviders, type Providers } from './providers/registry.ts';

/** One process has one of each. Only the triggers know them all: every other function declares those that it uses. */
export interface Services extends Stores, Doorbells, Traced {
  settings: Settings;
  providers: Providers;
  modelLists: ModelLists;
  prices: Prices;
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
    const providers = createProviders(settings, credential);
    const modelLists = createModelLists();
    const trace =
      settings.traces &&
      (await (
        await import('./reports/traces/tracer.ts')
      ).startTracer({ db, providers, settings }, settings.traces, credential));
    return {
      settings,
      db,
      blobs: createBlobs(storage),
      ringSyncLane: createDoorbell(storage, 'sync'),
      ringWebhooks: createDoorbell(storage, 'webhooks'),
      ringBatches: createDoorbell(storage, 'batches'),
      providers,
      modelLists,
      prices: createPrices(providers.all),
      profiles: createProfiles(db, { providers, modelLists }),
      jobWatch: createJobWatch(db),
      outbound: createOutbound(settings),
      trace,
    };
  } catch (error) {
    await db.close();
    throw error;
  }
}
