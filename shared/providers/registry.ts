import type { GetCredential } from '../platform/credential.ts';
import type { CoreServices } from '../platform/database.ts';
import { invalid, quote } from '../platform/errors.ts';
import { once } from '../platform/once.ts';
import { defaultMaxConcurrency, type ProviderSettings } from '../platform/provider-settings.ts';
import { createSecrets } from '../platform/secrets.ts';
import type { Settings } from '../platform/settings.ts';
import { ProviderError, type Failure, type Provider } from './contract.ts';
import { homeProvider } from './default-models.ts';
import { createKeys, type Keys } from './keys.ts';
import { kinds } from './kinds.ts';
import { translateApi, translateDialect } from './translate.ts';

export interface Providers {
  all: Provider[];
  /** The one that the built-in profiles run on. */
  home: Provider | undefined;
  find(name: string): Provider | undefined;
  /** Where a model goes that is named without its provider. */
  ofBareName(model: string): Provider | undefined;
  /** For stored work. A provider that has left the settings is the account's fault: its work is held, not failed. */
  get(name: string): Provider;
  /** Where a caller's `provider/model`, or bare model name, goes. */
  route(model: string, param: string): { provider: Provider; model: string };
}

/** What a lane needs to choose its next jobs. */
export interface LaneServices extends CoreServices {
  providers: Providers;
}

export function createProviders(
  settings: Pick<Settings, 'providers' | 'defaultProvider' | 'keyVaultUrl'>,
  credential: GetCredential,
): Providers {
  const secrets = createSecrets(settings, credential);
  const all = settings.providers.map((each) => createProvider(each, createKeys(each, secrets, credential)));
  const find = (name: string | undefined) => all.find((provider) => provider.settings.name === name);
  const configured = all.length
    ? `The providers are ${all.map((provider) => provider.settings.name).join(', ')}.`
    : 'None is configured: see the TWOLANE_PROVIDER_ settings.';

  function ofBareName(model: string): Provider | undefined {
    const owner = Object.values(kinds).find(({ ownNames }) => ownNames?.test(model));
    const own = all.find(({ settings }) => kinds[settings.kind] === owner);
    if (own || owner?.keepsOwnNames) return own;
    return find(settings.defaultProvider) ?? all.find(({ settings }) => !kinds[settings.kind].ownNames);
  }

  return {
    all,
    home: find(homeProvider(settings.providers, settings.defaultProvider)?.name),
    find,
    ofBareName,
    get(name) {
      const provider = find(name);
      if (provider) return provider;
      throw new ProviderError(notConfigured(name));
    },
    route(given, param) {
      const slash = given.indexOf('/');
      const [prefix, model] = [given.slice(0, Math.max(0, slash)), given.slice(slash + 1)];
      const provider = slash < 0 ? ofBareName(model) : find(prefix.toLowerCase());
      if (!provider) {
        const problem =
          slash < 0 ? `${quote(model)} has no provider to go to.` : `names an unknown provider, ${quote(prefix)}.`;
        throw invalid(param, 'unknown_provider', `${problem} Write it as provider/model. ${configured}`);
      }
      if (!model) throw invalid(param, 'invalid_value', 'names a provider but no model.');
      return { provider, model: provider.modelNamed(model) };
    },
  };
}

export function notConfigured(name: string): Failure {
  const message = `The provider "${name}" is no longer in the settings.`;
  return { fault: 'account', code: 'provider_not_configured', message };
}

function createProvider(settings: ProviderSettings, keys: Keys): Provider {
  const kind = kinds[settings.kind];
  const dialect = kind.dialect(settings);
  const connect = once(() => kind.connect(settings, keys));
  const { limits } = dialect;
  const batchBytes = settings.maxBatchBytes ?? limits.batchBytes;
  return {
    ...translateDialect(dialect),
    settings,
    limits: {
      ...limits,
      batchBytes,
      batchRequests: settings.maxBatchRequests ?? limits.batchRequests,
      // A request that no batch has room for could never leave the queue.
      requestBytes: Math.min(settings.maxRequestBytes ?? limits.requestBytes, batchBytes),
    },

    async api() {
      // Asked for now, so that a missing key is known to have sent nothing.
      await keys.current();
      return translateApi(dialect, await connect());
    },
  };
}

/** Also of a provider that has left the settings, whose work may still be stored. */
export function concurrencyOf(providers: Providers, name: string): number {
  return providers.find(name)?.settings.maxConcurrency ?? defaultMaxConcurrency;
}
