import { nameOf, type Fallback, type Work } from '../../jobs/draft.ts';
import { invalid, orRefusal, Refusal } from '../../platform/errors.ts';
import { patchBetween } from '../../platform/json-patch.ts';
import type { Providers } from '../../providers/registry.ts';

export type Routed = Pick<Work, 'provider' | 'model'>;

export function routeFallbacks(providers: Providers, names: string[] | null | undefined): Routed[] {
  return (names ?? []).map((name, index) => providers.route(name, `fallback_models[${index}]`));
}

/**
 * The work with each fallback checked and weighed as the first model was, by `prepareFor`. A model that is named
 * twice counts once, since one list serves lines and steps whose own models differ.
 */
export async function addFallbacks(
  work: Work,
  candidates: Routed[],
  prepareFor: (routed: Routed) => Promise<Work>,
): Promise<Work> {
  const fallbacks: Fallback[] = [];
  for (const [index, routed] of candidates.entries()) {
    if ([work, ...fallbacks].some((earlier) => nameOf(earlier) === nameOf(routed))) continue;
    const param = `fallback_models[${index}]`;
    if (work.endpoint === '/v1/embeddings' && routed.model !== work.model) {
      const problem = `must be ${work.model} at another provider: the vectors of two models cannot be compared.`;
      throw invalid(param, 'invalid_value', problem);
    }
    const other = await orRefusal(() => prepareFor(routed));
    if (other instanceof Refusal) throw blame(other, param, work, routed);
    const { bytes, tokens, outputTokens, serving, cacheTtl, cachePrefix, headers } = other;
    const patch = patchBetween(work.body, other.body);
    fallbacks.push({ ...routed, bytes, tokens, outputTokens, serving, cacheTtl, cachePrefix, headers, patch });
  }
  return fallbacks.length > 0 ? { ...work, fallbacks } : work;
}

function blame(
  { status, code, message, param: field }: Refusal,
  param: string,
  first: Routed,
  routed: Routed,
): Refusal {
  const start = `${param}, ${nameOf(routed)}, cannot take this request:`;
  if (status !== 404) return new Refusal(status, code, `${start} ${message}`, param);
  // All that the request names was found for its first model.
  const problem = `${field} names an earlier answer, which only ${first.provider.settings.name} knows.`;
  return new Refusal(400, 'unsupported_parameter', `${start} ${problem}`, param);
}
