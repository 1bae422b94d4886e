import type { ProviderSettings } from '../../../shared/platform/provider-settings.ts';
import { parseSettings } from '../../../shared/platform/settings.ts';
import { defaultModel, homeProvider } from '../../../shared/providers/default-models.ts';
import { storedModels } from '../../../shared/providers/kinds.ts';
import type { Environment } from '../processes/child-environment.ts';

/** An inexpensive model for each of the two wire formats that these settings have a provider for. */
export function exampleModels(environment: Environment): [string, ...string[]] {
  const { providers, defaultProvider } = parseSettings(environment);
  const home = homeProvider(providers, defaultProvider);
  if (!home) return [storedModels.small];
  const other = home.kind === 'anthropic' ? undefined : providers.find(({ kind }) => kind === 'anthropic');
  const smallAt = (provider: ProviderSettings) => `${provider.name}/${defaultModel(provider, 'small')}`;
  return other ? [smallAt(home), smallAt(other)] : [smallAt(home)];
}
