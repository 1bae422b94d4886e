import { readBodies } from '../jobs/request-bodies.ts';
import { attemptsInSql } from '../jobs/window-attempts.ts';
import { only } from '../platform/database.ts';
import { ProviderError, type BatchApi } from '../providers/contract.ts';
import type { LaneServices } from '../providers/registry.ts';
import { customId, type WindowRow } from './window.ts';

const completionWindows = { window_2h: '2h', window_8h: '8h' } as const;

/** The calls that run a window: those for a batch, or those for one request in a completion window. */
export async function apiOf(
  { db, providers }: Pick<LaneServices, 'db' | 'providers'>,
  { id, provider, discount }: Pick<WindowRow, 'id' | 'provider' | 'discount'>,
): Promise<BatchApi> {
  const api = await providers.get(provider).api();
  if (!discount) return api;
  if (!api.inBackground) {
    const message = `The provider "${provider}" is now of a kind that has no completion windows.`;
    throw new ProviderError({ fault: 'account', code: 'provider_not_configured', message });
  }

  async function read() {
    const sql = `select job_id, number from ${attemptsInSql('$id')} a`;
    const { job_id: jobId, number } = only(await db.query<{ job_id: string; number: number }>(sql, { id }));
    return { customId: customId(jobId, number), asked: (await readBodies(db, [jobId])).get(jobId) ?? null };
  }
  return api.inBackground({ completionWindow: completionWindows[discount], read });
}
