import * as z from 'zod';
import type { CoreServices } from '../platform/database.ts';
import type { ProviderSettings } from '../platform/provider-settings.ts';
import { lanes } from '../platform/usage.ts';
import type { PriceList } from '../prices/price-list.ts';
import type { Prices } from '../prices/prices.ts';
import { defaultModelAt } from '../profiles/built-in-models.ts';
import { modelsOf } from '../profiles/model-warnings.ts';
import { latestVersions, runnable } from '../profiles/profiles.ts';
import type { Failure, Provider } from '../providers/contract.ts';
import { mayChat } from '../providers/default-models.ts';
import { standingOf, type Listing, type ModelServices } from '../providers/list-models.ts';

const usedModel = z.object({ model: z.string(), profiles: z.array(z.string()).describe('Those that call it.') });
type UsedModel = z.output<typeof usedModel>;

const providerCheck = z.object({
  provider: z.string(),
  key: z.enum(['works', 'refused', 'unchecked']).describe('By asking the provider for its models, which is free.'),
  message: z.string().nullable().describe('Why the key was refused, or could not be checked.'),
  models: z.array(
    usedModel.extend({
      listed: z.boolean().nullable().describe("Null where the provider's list cannot tell."),
      shutdown_date: z.string().nullable(),
      priced: z.boolean(),
    }),
  ),
  trial: z
    .object({ body: z.looseObject({ model: z.string() }), lanes: z.array(z.enum(lanes)) })
    .nullable()
    .describe('A tiny chat request that would prove the provider, and the lanes that it has. Nothing has been sent.'),
});
type ProviderCheck = z.output<typeof providerCheck>;

export const checksView = z.object({
  object: z.literal('provider_checks'),
  simulated: z.boolean(),
  providers: z.array(providerCheck),
  unrouted_models: z.array(usedModel).describe('Those that profiles call, and no provider is configured for.'),
});
export type ChecksView = z.output<typeof checksView>;

type CheckServices = CoreServices & ModelServices & { prices: Prices };

/** Tries each provider's key, and holds the models of the active profiles against its list and our prices. */
export async function checkProviders(services: CheckServices): Promise<ChecksView> {
  const { db, providers, modelLists } = services;
  const asked = await Promise.all(
    providers.all.map(async (provider) => ({ provider, listing: await modelLists.ask(provider) })),
  );
  const profiles = await Promise.all((await latestVersions(db, false)).map((row) => runnable(services, row)));
  const uses = profiles.flatMap((profile) => modelsOf(providers, profile).map((use) => ({ ...use, by: profile.name })));

  function usedAt(provider: Provider | undefined): UsedModel[] {
    const here = uses.filter(({ route }) => route?.provider === provider);
    const byModel = Map.groupBy(here, ({ name, route }) => route?.model ?? name);
    return [...byModel].map(([model, group]) => ({ model, profiles: [...new Set(group.map(({ by }) => by))] }));
  }

  const prices = await services.prices.load(db);
  const checks = asked.map(async ({ provider, listing }) => {
    const used = usedAt(provider);
    const candidates = [await defaultModelAt(services, provider, 'small'), ...used.map(({ model }) => model)];
    return { ...checkOf(provider, listing, used, prices), trial: trialOf(provider, listing, candidates) };
  });
  return {
    object: 'provider_checks',
    simulated: services.settings.simulated,
    providers: await Promise.all(checks),
    unrouted_models: usedAt(undefined),
  };
}

function checkOf(
  provider: Provider,
  listing: Listing,
  used: UsedModel[],
  prices: PriceList,
): Omit<ProviderCheck, 'trial'> {
  const { name } = provider.settings;
  const { failure } = listing;
  return {
    provider: name,
    ...(failure ? whyNotListed(provider.settings, failure) : { key: 'works', message: null }),
    models: used.map((each) => {
      const { listed, shutdownDate } = standingOf(provider, listing, each.model);
      return { ...each, listed, shutdown_date: shutdownDate, priced: prices.rateCard(name, each.model) !== null };
    }),
  };
}

/** The provider's own words, and the setting to look at. */
function whyNotListed(
  { name, baseUrl, apiKeySecret }: ProviderSettings,
  { fault, code, message, response }: Failure,
): Pick<ProviderCheck, 'key' | 'message'> {
  const said = /[.!?]$/.test(message) ? message : `${message}.`;
  const setting = `TWOLANE_PROVIDER_${name.toUpperCase()}`;
  const status = response?.statusCode ?? 0;
  // A redirect is the account's fault too, but says nothing of the key.
  if (fault === 'account' && status >= 400) {
    const hint = status === 401 ? ` Check ${setting}_API_KEY${apiKeySecret ? '_SECRET' : ''}.` : '';
    return { key: 'refused', message: said + hint };
  }
  const isOfAddress = code === 'provider_unreachable' || status === 404 || (status >= 300 && status < 400);
  return { key: 'unchecked', message: isOfAddress ? `${said} Check ${setting}_BASE_URL, now ${baseUrl}` : said };
}

/** Leaves a model that cannot stop reasoning the room to answer. */
const trialTokens = 200;

/** For the first of the candidates that the provider may have, or else for any of its models. */
function trialOf(provider: Provider, listing: Listing, candidates: string[]): ProviderCheck['trial'] {
  const model = [...candidates, ...(listing.models ?? []).map(({ id }) => id)].find(
    (each) => mayChat(each) && standingOf(provider, listing, each).listed !== false,
  );
  if (!model) return null;
  const request = {
    model,
    messages: [{ role: 'user', content: 'Reply with the word OK.' }],
    reasoning_effort: 'none',
    max_completion_tokens: trialTokens,
  };
  const fitted = JSON.parse(provider.fitProfileRequest(JSON.stringify(request))) as object;
  return {
    body: { ...fitted, model: `${provider.settings.name}/${model}` },
    lanes: provider.hasBatch('/v1/chat/completions', model) ? ['sync', 'batch'] : ['sync'],
  };
}
