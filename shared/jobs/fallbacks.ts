// How a job's fallbacks are stored. `jobs.provider` and `jobs.model` are always those that it runs on now.
import { applyPatch, type Patch } from '../platform/json-patch.ts';
import { callsOf, nameOf, withFallbacks, type Fallback, type Work } from './draft.ts';

/** The request as one of a job's models takes it. The first model's has no patch. */
export type Variant = Omit<Fallback, 'provider' | 'model' | 'patch'> & { patch?: Patch };

/** By `provider/model`, in order. */
export type Variants = Record<string, Variant>;

/** The job's own model and then its fallbacks, or nothing where it has none. With steps, those of the last. */
export function modelsOf(work: Work): string[] | undefined {
  const call = callsOf(work).at(-1);
  return call?.fallbacks && withFallbacks(call).map(nameOf);
}

export function variantsOf(work: Work): Variants | undefined {
  if (!work.fallbacks) return undefined;
  const all = [{ ...work, patch: undefined }, ...work.fallbacks];
  return Object.fromEntries(
    all.map(({ provider, model, bytes, tokens, outputTokens, serving, cacheTtl, cachePrefix, headers, patch }) => [
      nameOf({ provider, model }),
      { bytes, tokens, outputTokens, serving, cacheTtl, cachePrefix, headers, patch },
    ]),
  );
}

export const bodyOf = ({ patch }: Variant, firstBody: string): string =>
  patch ? applyPatch(firstBody, patch) : firstBody;

export const joinName = ({ provider, model }: { provider: string; model: string }): string => `${provider}/${model}`;

/** A model's own name may hold slashes, and a provider's does not. */
export function splitName(name: string): { provider: string; model: string } {
  const slash = name.indexOf('/');
  return { provider: name.slice(0, slash), model: name.slice(slash + 1) };
}
