import * as z from 'zod';
import { errorFields, log } from '../platform/logging.ts';
import { ProviderError, type Failure, type ListedModel, type Provider } from './contract.ts';
import { connectionFailure } from './failures.ts';
import { deployedModels } from './openai/deployments.ts';
import type { Providers } from './registry.ts';

export const modelView = z.object({
  id: z.string().describe('The name to send as `model`.'),
  object: z.literal('model'),
  created: z.int(),
  owned_by: z.string().describe('The provider.'),
  shutdown_date: z.string().nullable().describe('The day that its provider has announced for its end, as 2027-01-14.'),
});
export type ModelView = z.output<typeof modelView>;

export interface Listing {
  /** What the provider last listed. Undefined if it never has. */
  models: ListedModel[] | undefined;
  /** Why it did not answer when it was last asked. */
  failure?: Failure;
}

export interface ModelLists {
  /** Asks the provider now. */
  ask(provider: Provider): Promise<Listing>;
  /** Asks if the last answer is old. */
  recent(provider: Provider): Promise<Listing>;
  /** The same, but it does not wait for the new answer, so that a provider that is down slows nothing else. */
  lastKnown(provider: Provider): Promise<Listing>;
}

const freshForMs = 5 * 60_000;
const retryAfterMs = 10_000;
const timeoutMs = 5000;

const timedOut: Failure = {
  fault: 'transient',
  code: 'no_reply',
  message: `The provider gave no answer in ${timeoutMs / 1000} s.`,
};

export function createModelLists(): ModelLists {
  const asked = new Map<Provider, { listing: Promise<Listing>; staleAt: number }>();
  const answered = new Map<Provider, Listing>();

  async function list(provider: Provider): Promise<Listing> {
    let signal: AbortSignal | undefined;
    try {
      const api = await provider.api();
      return { models: await api.models((signal = AbortSignal.timeout(timeoutMs))) };
    } catch (error) {
      log('warn', 'models.not_listed', { provider: provider.settings.name, ...errorFields(error), stack: undefined });
      const failure = error instanceof ProviderError ? error.failure : connectionFailure(error);
      return { models: answered.get(provider)?.models, failure: signal?.aborted ? timedOut : failure };
    }
  }

  function ask(provider: Provider): Promise<Listing> {
    const entry = {
      staleAt: Date.now() + freshForMs,
      listing: list(provider).then((listing) => {
        if (listing.failure) entry.staleAt = Date.now() + retryAfterMs;
        answered.set(provider, listing);
        return listing;
      }),
    };
    asked.set(provider, entry);
    return entry.listing;
  }

  function recent(provider: Provider): Promise<Listing> {
    const before = asked.get(provider);
    return before && Date.now() < before.staleAt ? before.listing : ask(provider);
  }

  async function lastKnown(provider: Provider): Promise<Listing> {
    const next = recent(provider);
    return answered.get(provider) ?? next;
  }

  return { ask, recent, lastKnown };
}

export interface ModelServices {
  providers: Providers;
  modelLists: ModelLists;
}

/** The shortest name by which a caller reaches this provider's model. */
export function callerName(providers: Providers, provider: Provider, model: string): string {
  const isBare = !model.includes('/') && providers.ofBareName(model) === provider;
  return isBare ? model : `${provider.settings.name}/${model}`;
}

/** Every provider's models. One that does not answer keeps the list that it last gave, and does not fail the others. */
export async function knownModels({
  providers,
  modelLists,
}: ModelServices): Promise<{ view: ModelView; described?: object }[]> {
  const lists = providers.all.map(async (provider) => {
    const { models } = await modelLists.recent(provider);
    const known = models ?? deployedModels(provider.settings).map((id): ListedModel => ({ id, created: 0 }));
    return known.map(({ id, created, shutdownDate, described }) => ({
      described,
      view: {
        id: callerName(providers, provider, id),
        object: 'model' as const,
        created,
        owned_by: provider.settings.name,
        shutdown_date: shutdownDate ?? null,
      },
    }));
  });
  return (await Promise.all(lists)).flat();
}

export const listModels = async (services: ModelServices): Promise<ModelView[]> =>
  (await knownModels(services)).map(({ view }) => view);

/** A name without what aliases leave out: Anthropic's date and `-0`, Gemini's `models/` and Ollama's tag. */
export const stemOf = (name: string): string => name.replace(/^models\//, '').replace(/(-\d{8}|-0|[-:]latest)$/, '');

/** What a provider's list says of a model. `listed` is null where the list cannot tell. */
export function standingOf(
  { settings }: Provider,
  { models }: Listing,
  model: string,
): { listed: boolean | null; shutdownDate: string | null } {
  const found = models?.find(({ id }) => id === model) ?? models?.find(({ id }) => stemOf(id) === stemOf(model));
  // On Azure any name may be a deployment's, and a key cannot list those.
  const canTell = models !== undefined && settings.kind !== 'azure';
  return { listed: found ? true : canTell ? false : null, shutdownDate: found?.shutdownDate ?? null };
}
