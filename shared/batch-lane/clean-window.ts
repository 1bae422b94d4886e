import type { SendServices } from '../intake/prepare/services.ts';
import { log } from '../platform/logging.ts';
import { now } from '../platform/sql-values.ts';
import { ProviderError } from '../providers/contract.ts';
import { restoreAuditFiles } from './audit-files.ts';
import { apiOf } from './window-api.ts';
import type { Lease } from './window-lease.ts';

/** Providers delete files by themselves within a month, so this is not worth trying for ever. */
const mostTries = 12;

/** Deletes what an ended window left at the provider, once our own copies are known to be there. */
export async function cleanWindow(services: SendServices, lease: Lease): Promise<number> {
  const { window } = lease;
  if (window.failures >= mostTries) log('warn', 'window.not_cleaned');
  else {
    const api = await apiOf(services, window);
    const batchId = window.provider_batch_id;
    const batch = batchId ? await api.poll(batchId, lease.within(60)).catch(nullIfGone) : null;
    await restoreAuditFiles(services, window, batch);
    await api.cleanUp(window.provider_file_id, batch, lease.within(120));
  }
  await lease.update({ cleaned_at: now, failures: 0 });
  return 0;
}

function nullIfGone(error: unknown): null {
  if (error instanceof ProviderError && error.failure.response?.statusCode === 404) return null;
  throw error;
}
