import * as z from 'zod';
import { errorFields, log } from '../platform/logging.ts';
import type { Provider } from './contract.ts';
import type { Providers } from './registry.ts';

export const modelView = z.object({
  id: z.string().describe('The name to send as `model`.'),
  object: z.literal('model'),
  created: z.int(),
  owned_by: z.string().describe('The provider.'),
});
export type ModelView = z.output<typeof modelView>;

const freshForMs = 5 * 60_000;
const retryAfterMs = 10_000;
const timeoutMs = 5000;

/** Every provider's models. One that does not answer keeps the list that it last gave, and does not fail the others. */
export function createModelList(providers: Providers): () => Promise<ModelView[]> {
  const cache = new Map<Provider, { models: Promise<ModelView[]>; staleAt: number }>();

  async function ask(provider: Provider): Promise<ModelView[]> {
    const { name } = provider.settings;
    const models = await (await provider.api()).models(AbortSignal.timeout(timeoutMs));
    return models.map(({ id, created }) => {
      const isBare = !id.includes('/') && providers.ofBareName(id) === provider;
      return { id: isBare ? id : `${name}/${id}`, object: 'model', created, owned_by: name };
    });
  }

  function modelsOf(provider: Provider): Promise<ModelView[]> {
    const before = cache.get(provider);
    if (before && Date.now() < before.staleAt) return before.models;
    const entry = {
      staleAt: Date.now() + freshForMs,
      models: ask(provider).catch((error: unknown): Promise<ModelView[]> | ModelView[] => {
        log('warn', 'models.not_listed', { provider: provider.settings.name, ...errorFields(error), stack: undefined });
        entry.staleAt = Date.now() + retryAfterMs;
        return before?.models ?? [];
      }),
    };
    cache.set(provider, entry);
    return entry.models;
  }

  return async () => (await Promise.all(providers.all.map(modelsOf))).flat();
}
