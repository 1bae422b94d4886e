// A built-in profile is stored with OpenAI's default models, and given those of the configured provider when it is read.
// So a change of provider makes no new version, and an admin's own profile is never touched.
import type { Provider } from '../providers/contract.ts';
import { defaultModel } from '../providers/default-models.ts';
import { sizes, storedModels, type Size } from '../providers/kinds.ts';
import { callerName, type ModelServices } from '../providers/list-models.ts';
import type { Profile } from './profile.ts';

/** As the provider names it. Only a compatible host has to be asked. */
export async function defaultModelAt({ modelLists }: ModelServices, provider: Provider, size: Size): Promise<string> {
  const listing = provider.settings.kind === 'compatible' ? await modelLists.lastKnown(provider) : undefined;
  return defaultModel(
    provider.settings,
    size,
    listing?.models?.map(({ id }) => id),
  );
}

export async function withConfiguredModels(services: ModelServices, profile: Profile): Promise<Profile> {
  const { providers } = services;
  if (!providers.home) return profile;
  const standIns = new Map<string | undefined, string>();
  for (const size of sizes) {
    const model = await defaultModelAt(services, providers.home, size);
    if (callerName(providers, providers.home, model) === storedModels[size]) continue;
    standIns.set(storedModels[size], callerName(providers, providers.home, model));
  }
  if (standIns.size === 0) return profile;
  const fit = <Call extends { model?: string }>(call: Call): Call => ({
    ...call,
    model: standIns.get(call.model) ?? call.model,
  });
  return { ...fit(profile), steps: profile.steps.map(fit) };
}
