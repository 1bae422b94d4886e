import type { SendServices } from '../intake/prepare/services.ts';
import { compressed } from '../platform/compressed-blobs.ts';
import type { Sql } from '../platform/database.ts';
import { Refusal } from '../platform/errors.ts';
import { ProviderError, resultFiles, type ProviderBatch } from '../providers/contract.ts';
import { downloadSeconds } from './ingest-results.ts';
import { apiOf } from './window-api.ts';
import { auditBlob, type AuditFile, type WindowRow } from './window.ts';
import { inputLines } from './write-input.ts';

/** Puts back what storage has lost: the input from the database, and the results from the provider. */
export async function restoreAuditFiles(
  services: SendServices,
  window: WindowRow,
  batch: ProviderBatch | null,
): Promise<void> {
  const [db, blobs] = [services.db, compressed(services.blobs)];
  // Its files are then missing on purpose.
  if (await hasErasedJobs(db, window)) return;
  const provider = services.providers.get(window.provider);
  const input = auditBlob(window.id, 'input');
  if (window.sent_count && (await blobs.size(input)) !== window.sent_bytes) {
    await blobs.write(
      input,
      inputLines(services, window, provider, () => undefined),
    );
  }
  for (const name of resultFiles) {
    const file = batch?.files[name];
    if (!file || (await blobs.exists(auditBlob(window.id, name)))) continue;
    const content = await (await apiOf(services, window)).download(file, AbortSignal.timeout(downloadSeconds * 1000));
    await blobs.write(auditBlob(window.id, name), content);
  }
}

/** What storage no longer has is made again: the input from the jobs not erased, the results by the provider. */
export async function readAuditFile(
  services: SendServices,
  window: WindowRow,
  name: AuditFile,
): Promise<AsyncIterable<Uint8Array>> {
  const stored = await compressed(services.blobs).read(auditBlob(window.id, name));
  if (stored) return stored;
  const provider = services.providers.find(window.provider);
  if (provider && name === 'input' && window.sent_count) return inputLines(services, window, provider, () => undefined);

  const atProvider = window.provider_batch_id && !window.cleaned_at && !(await hasErasedJobs(services.db, window));
  if (provider && name !== 'input' && atProvider) {
    try {
      const api = await apiOf(services, window);
      const signal = AbortSignal.timeout(downloadSeconds * 1000);
      const file = (await api.poll(window.provider_batch_id ?? '', signal)).files[name];
      if (file) return await api.download(file, signal);
    } catch (error) {
      if (!(error instanceof ProviderError)) throw error;
      const message = `The ${name} file is not in storage, and the provider did not give it: ${error.message}`;
      throw new Refusal(404, 'audit_file_not_found', message);
    }
  }
  const why = window.finished_at ? ': it had no such lines, or the file has been erased' : ' yet';
  throw new Refusal(404, 'audit_file_not_found', `The window has no ${name} file${why}.`);
}

async function hasErasedJobs(db: Sql, { id }: WindowRow): Promise<boolean> {
  const erased = await db.query(
    `select 1 from attempts a join jobs j on j.id = a.job_id
     where a.window_id = $id and j.erased_at is not null limit 1`,
    { id },
  );
  return erased.length > 0;
}
