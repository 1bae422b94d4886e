import { call, withQuery } from '../../api/client.ts';
import type { AppliedPrices } from '../../api/types.ts';

/** Prices the past attempts that had no price, however many requests that takes. */
export async function applyPrices(filter: { provider?: string; model?: string } = {}): Promise<AppliedPrices> {
  const applied = await call<AppliedPrices>('POST', withQuery('/v1/admin/prices/apply', filter));
  if (!applied.has_more) return applied;
  const rest = await applyPrices(filter);
  return { ...rest, attempts: applied.attempts + rest.attempts };
}
