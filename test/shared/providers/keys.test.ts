import { afterEach, describe, expect, test, vi } from 'vitest';
import { priceListOf } from '../../../shared/prices/price-list.ts';
import { parseProviderSettings } from '../../../shared/platform/provider-settings.ts';
import { SecretError } from '../../../shared/platform/secrets.ts';
import { connectAnthropic } from '../../../shared/providers/anthropic/api.ts';
import { connectGemini } from '../../../shared/providers/gemini/api.ts';
import { createKeys } from '../../../shared/providers/keys.ts';
import { connectOpenAi } from '../../../shared/providers/openai/api.ts';
import { chat, message, simulate } from '../../infra/local/simulator/clients.ts';
import { call, chatPath, providersOf, settingsFor, signal } from './connect.ts';

afterEach(() => vi.unstubAllEnvs());

test('ambient variables reach no provider, and name none', async () => {
  const [{ url, control }, decoy] = [await simulate(), await simulate()];
  for (const vendor of ['OPENAI', 'ANTHROPIC', 'AZURE_OPENAI']) {
    for (const name of ['API_KEY', 'AUTH_TOKEN', 'ADMIN_KEY', 'ORG_ID', 'PROJECT_ID', 'AD_TOKEN'])
      vi.stubEnv(`${vendor}_${name}`, 'ambient');
    for (const name of ['BASE_URL', 'ENDPOINT']) vi.stubEnv(`${vendor}_${name}`, `${decoy.url}/openai/v1`);
    vi.stubEnv(`${vendor}_CUSTOM_HEADERS`, 'x-extra: ambient');
  }
  const ambient = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('TWOLANE_')));
  expect(parseProviderSettings(ambient)).toEqual([]);

  const providers = providersOf({ ...ambient, ...settingsFor(url) });
  for (const name of ['gpt-4o-mini', 'claude-haiku-4-5', 'azure/gpt-4o-mini', 'local/open/sim-8b']) {
    const { provider, model } = providers.route(name, 'model');
    expect((await call(provider, { ...chat('hi'), model })).status).toBe('succeeded');
  }
  const { requests } = await control.calls();
  expect(requests.map(({ headers }) => headers.authorization)).toEqual([
    'Bearer openai-key',
    'Bearer anthropic-key',
    'Bearer azure-key',
    undefined,
  ]);
  expect(JSON.stringify(requests)).not.toContain('ambient');
  expect((await decoy.control.calls()).requests).toEqual([]);
  expect(process.env.OPENAI_API_KEY).toBe('ambient');
});

describe.each([
  ['OPENAI', connectOpenAi, chatPath, chat('hi')],
  ['ANTHROPIC', connectAnthropic, '/v1/messages', message('hi')],
  ['GEMINI', connectGemini, chatPath, { model: 'models/gemini-4-hydrogen', contents: [{ parts: [{ text: 'hi' }] }] }],
])('a key for %s in the vault', (name, connect, endpoint, body) => {
  async function withVault() {
    const { url, control } = await simulate();
    const vault = { value: 'first', reads: 0, cached: undefined };
    const secrets = {
      get: () =>
        (vault.cached ??=
          (vault.reads++,
          vault.value ? Promise.resolve(vault.value) : Promise.reject(new SecretError('No such secret.')))),
      forget: () => (vault.cached = undefined),
    };
    const env = {
      ...settingsFor(url),
      [`TWOLANE_PROVIDER_${name}_API_KEY`]: '',
      [`TWOLANE_PROVIDER_${name}_API_KEY_SECRET`]: 'the-key',
    };
    const settings = parseProviderSettings(env).find((each) => each.name === name.toLowerCase());
    const api = connect(settings, createKeys(settings, secrets));
    return { control, vault, ask: () => api.call(endpoint, JSON.stringify(body), signal) };
  }

  test('is read again when the provider refuses it, and the call goes on with the new one', async () => {
    const { control, vault, ask } = await withVault();
    await ask();
    vault.value = 'second';
    await control.configure({ revokedKeys: ['first'] });
    expect((await ask()).status).toBe('succeeded');
    await ask();
    expect((await control.bill()).map(({ account }) => account)).toEqual(['first', 'second', 'second']);
    expect(vault.reads).toBe(2);
  });

  test("is the account's fault while the vault still holds the refused one", async () => {
    const { control, ask } = await withVault();
    await control.configure({ revokedKeys: ['first'] });
    expect((await ask()).failure.fault).toBe('account');
    expect((await control.calls()).requests).toHaveLength(1);
  });

  test('holds the work, and sends nothing, when it cannot be read', async () => {
    const { control, vault, ask } = await withVault();
    vault.value = '';
    expect((await ask()).failure).toEqual({ fault: 'account', code: 'key_unavailable', message: 'No such secret.' });
    expect((await control.calls()).requests).toEqual([]);
  });
});

test("Azure with no key is called with the managed identity's current token", async () => {
  const { url, control } = await simulate();
  let token = 'early';
  const credential = async () => ({ getToken: async (scope) => ({ token: `${token}@${scope}` }) });
  const azure = providersOf({ ...settingsFor(url), TWOLANE_PROVIDER_AZURE_API_KEY: '' }, credential).get('azure');
  await call(azure, chat('hi'));
  token = 'late';
  await call(azure, chat('hi'));
  expect((await control.calls()).requests.map(({ headers }) => headers.authorization)).toEqual(
    ['early', 'late'].map((each) => `Bearer ${each}@https://cognitiveservices.azure.com/.default`),
  );
});

describe('settings', () => {
  const base = settingsFor('http://127.0.0.1');
  const withSetting = (name, value) => ({ ...base, [`TWOLANE_PROVIDER_${name}`]: value });

  test.each(['', '/', '/openai', '/openai/v1', '/openai/deployments/chat/chat/completions?api-version=2024-10-21'])(
    'take an Azure address that ends in "%s"',
    (tail) => {
      const { settings } = providersOf(withSetting('AZURE_BASE_URL', `https://mine.example${tail}`)).get('azure');
      expect(settings.baseUrl).toBe('https://mine.example/openai/v1');
    },
  );

  test.each([
    ['AZURE_DEPLOYMENTS', 'chat', 'AZURE_DEPLOYMENTS must be model=deployment pairs'],
    ['AZURE_DEPLOYMENTS', 'a=b,a=c', 'names a model twice'],
    ['OPENAI_BATCH_DEPLOYMENTS', 'a=b', 'OPENAI_BATCH_DEPLOYMENTS is for providers of kind azure only'],
    ['OPENAI_API_KEY_SECRET', 'name', 'not both'],
    ['OPENAI_API_KEY', '', 'OPENAI_API_KEY is not set'],
    ['OPENAI_API_KEY', 'Bearer sk-1', 'must be the key alone'],
    ['LOCAL_MAX_BATCH_BYTES', '2MB', 'must be a whole number'],
    ['LOCAL_URL', 'x', 'LOCAL_URL is not a setting'],
  ])('refuse %s=%s by name', (name, value, problem) => {
    expect(() => parseProviderSettings(withSetting(name, value))).toThrow(problem);
  });

  test("give a compatible host's limits", () => {
    const pooled = providersOf({
      ...withSetting('POOLED_MAX_BATCH_REQUESTS', '10'),
      TWOLANE_PROVIDER_POOLED_MAX_BATCH_BYTES: '5000',
      TWOLANE_PROVIDER_POOLED_CONTEXT_TOKENS: '8192',
    }).get('pooled');
    expect(pooled.limits).toMatchObject({ batchRequests: 10, batchBytes: 5000, requestBytes: 5000 });
    expect(priceListOf([], () => null, [pooled]).contextWindow('pooled', 'any')).toBe(8192);
  });
});
