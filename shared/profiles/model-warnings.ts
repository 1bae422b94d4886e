import { Refusal } from '../platform/errors.ts';
import type { Provider } from '../providers/contract.ts';
import { standingOf, type ModelServices } from '../providers/list-models.ts';
import type { Providers } from '../providers/registry.ts';
import type { ModelWarning, ProfileDefinition } from './profile.ts';
import { stepsOf } from './steps.ts';

interface ModelUse {
  /** As the profile names it. */
  name: string;
  /** Undefined where its provider has left the settings. */
  route: { provider: Provider; model: string } | undefined;
}

/** Each model that the profile's steps may call, once. */
export function modelsOf(providers: Providers, profile: ProfileDefinition): ModelUse[] {
  const names = stepsOf(profile).flatMap(({ model, fallback_models = [] }) => [model, ...fallback_models]);
  return [...new Set(names)].map((name) => {
    try {
      return { name, route: providers.route(name, 'model') };
    } catch (error) {
      if (error instanceof Refusal) return { name, route: undefined };
      throw error;
    }
  });
}

/** Each model that no provider is configured for. */
export function modelFaults(providers: Providers, profile: ProfileDefinition): Refusal[] {
  const calls = [...profile.steps.map((step, index) => ({ ...step, at: `steps[${index}].` })), { ...profile, at: '' }];
  const named = calls.flatMap(({ at, model, fallback_models = [] }) => [
    [`${at}model`, model] as const,
    ...fallback_models.map((name, index) => [`${at}fallback_models[${index}]`, name] as const),
  ]);
  return named.flatMap(([path, name]) => {
    try {
      if (name) providers.route(name, path);
      return [];
    } catch (error) {
      if (error instanceof Refusal) return error;
      throw error;
    }
  });
}

/** Why the profile's jobs may be refused, now or soon. We only warn: a host may serve more than it lists. */
export async function modelWarnings(services: ModelServices, profile: ProfileDefinition): Promise<ModelWarning[]> {
  const warnings = await Promise.all(modelsOf(services.providers, profile).map((use) => warningOf(services, use)));
  return warnings.filter((warning) => warning !== undefined);
}

async function warningOf({ modelLists }: ModelServices, { name, route }: ModelUse): Promise<ModelWarning | undefined> {
  const about = { model: name, shutdown_date: null };
  if (!route) return { code: 'unknown_provider', ...about, message: `No provider is configured for ${name}.` };

  const { provider, model } = route;
  const host = provider.settings.name;
  const { listed, shutdownDate: day } = standingOf(provider, await modelLists.lastKnown(provider), model);
  if (listed === false) {
    const message = `The provider ${host} does not list ${model}. It may have shut down, or the key may lack access.`;
    return { code: 'model_not_listed', ...about, message };
  }
  if (!day) return undefined;
  const verb = Date.parse(day) > Date.now() ? 'shuts down' : 'was due to shut down';
  return { code: 'model_retiring', ...about, shutdown_date: day, message: `${name} ${verb} on ${day}.` };
}
