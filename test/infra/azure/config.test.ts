import { expect, test } from 'vitest';
import { parseConfig } from '../../../infra/azure/config.ts';
import { describeSku } from '../../../infra/azure/sizes.ts';

const key = 'TWOLANE_PROVIDER_OPENAI_API_KEY';

function parse(values, plain = []) {
  const entries = Object.entries({ 'azure-native:location': 'eastus2', [key]: 'sk-hidden', ...values }).map(
    ([name, value]) => [name.includes(':') ? name : `twolane:${name}`, value],
  );
  const encrypted = entries.map(([name]) => name).filter((name) => !plain.includes(name.split(':')[1]));
  return parseConfig(Object.fromEntries(entries), encrypted);
}

test.each([
  [{ 'azure-native:location': '' }, 'azure-native:location is not set.'],
  [{ [key]: '' }, 'No provider is set.'],
  [{ size: 'large' }, 'twolane:size must be small or production.'],
  [{ maxinstances: '2' }, 'twolane:maxinstances is not an option.'],
  [{ name: 'My-Jobs' }, 'twolane:name must be 3 to 16 lower-case letters and digits.'],
  [{ httpConcurrency: '16' }, 'twolane:httpConcurrency must be a whole number from 128 to 1000.'],
  [{ instanceMemoryMb: '512' }, 'twolane:instanceMemoryMb must be one of 2048, 4096.'],
  [{ backupDays: '90' }, 'twolane:backupDays must be a whole number from 7 to 35.'],
  [{ databaseSku: 'B1ms' }, 'twolane:databaseSku must be a size of PostgreSQL Flexible Server'],
  [{ zoneRedundant: 'true' }, 'twolane:zoneRedundant needs a twolane:databaseSku of the D or E series'],
  [{ network: '10.1.2.0/24' }, 'twolane:network must be a /16 range'],
  [{ alertEmails: 'ops@example.com; oncall' }, 'twolane:alertEmails must be e-mail addresses'],
  [{ openAiResourceIds: 'my-models' }, 'twolane:openAiResourceIds must be resource ids'],
  [{ TWOLANE_WINDOWSIZE: '5' }, 'TWOLANE_WINDOWSIZE is not a setting of the deployed app.'],
  [{ TWOLANE_PORT: '80' }, 'TWOLANE_PORT is not a setting of the deployed app.'],
  [{ TWOLANE_IDENTITY_CLIENT_ID: 'mine' }, 'TWOLANE_IDENTITY_CLIENT_ID cannot be set'],
  [{ TWOLANE_BATCH_SCHEDULE: '90 * * * * *' }, 'TWOLANE_BATCH_SCHEDULE is not a valid NCRONTAB expression'],
  [{ TWOLANE_OIDC_ISSUER: 'https://login.invalid/t/v2.0' }, 'TWOLANE_OIDC_AUDIENCE is not set'],
  [{ TWOLANE_OIDC_CLIENT_ID: 'console' }, 'TWOLANE_OIDC_ISSUER is not set'],
  [{ TWOLANE_OIDC_ISSUER: 'http://127.0.0.1.invalid' }, 'TWOLANE_OIDC_ISSUER must be an https:// URL'],
  [{ TWOLANE_OIDC_ISSUER: 'https://login.invalid/common/v2.0' }, 'must name one tenant'],
  [{ TWOLANE_OIDC_ISSUER: 'https://login.invalid/.well-known/openid-configuration' }, 'must be the issuer itself'],
  [{ OTEL_EXPORTER_OTLP_ENDPOINT: 'collector.invalid:4318' }, 'OTEL_EXPORTER_OTLP_ENDPOINT must be an http'],
  [{ OTEL_EXPORTER_OTLP_HEADERS: 'Authorization: Bearer sk-hidden' }, 'must be pairs of name=value'],
  [{ OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' }, 'twolane:OTEL_EXPORTER_OTLP_PROTOCOL is not an option.'],
  [{ TWOLANE_ADMIN_KEY: 'short' }, 'TWOLANE_ADMIN_KEY must be at least 16 characters'],
  [{ TWOLANE_PROVIDER_MINE_API_KEY: 'sk-hidden' }, 'TWOLANE_PROVIDER_MINE_KIND is not set.'],
  [{ TWOLANE_KEY_VAULT_URL: 'https://ours.invalid' }, `Set ${key}_SECRET instead.`],
  [{ [`${key}_SECRET`]: 'ours' }, `${key}_SECRET`],
])('refuses %j', (values, message) => {
  expect(() => parse(values)).toThrow(message);
  expect(() => parse(values)).not.toThrow('sk-hidden');
});

test('hands the settings of sign-in to the app', () => {
  const given = {
    TWOLANE_OIDC_ISSUER: 'https://login.invalid/t/v2.0',
    TWOLANE_OIDC_AUDIENCE: 'a',
    TWOLANE_OIDC_CLIENT_ID: 'c',
  };
  expect(parse(given).plainSettings).toMatchObject(given);
});

test('refuses a key or a password that the stack file holds in plain text', () => {
  expect(() => parse({}, [key])).toThrow(`pulumi config set --secret ${key}`);
  const headers = 'OTEL_EXPORTER_OTLP_HEADERS';
  expect(() => parse({ [headers]: 'api-key=hidden' }, [headers])).toThrow(`pulumi config set --secret ${headers}`);
  const withUrl = (url) => parse({ TWOLANE_DATABASE_URL: url }, ['TWOLANE_DATABASE_URL']);
  expect(() => withUrl('postgres://app:hunter2@db.invalid/twolane')).toThrow('is stored in plain text');
  expect(withUrl('postgres://app@db.invalid:5432/twolane').plainSettings).toHaveProperty('TWOLANE_DATABASE_URL');
});

test.each([
  [{ TWOLANE_DATABASE_POOL_SIZE: '5' }, 42, 35],
  [{ maxInstances: '2' }, 60, 35],
  [{ alwaysReady: '1' }, 50, 35],
  [{ size: 'production', maxInstances: '15' }, 880, 844],
])('refuses %j, whose pools could open %i connections of %i', (values, wanted, limit) => {
  expect(() => parse(values)).toThrow(new RegExp(`could open ${wanted} connections .* takes ${limit}\\. Lower`));
});

test.each([
  [{ maxInstances: '13' }, 5],
  [{ maxInstances: '14' }, 3],
  [{ maxInstances: '10', TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: '9000' }, 14],
  [{ maxInstances: '13', TWOLANE_PROVIDER_OPENAI_MAX_CONCURRENCY: '9000' }, 3],
])('keeps further instances ready only where the database has connections for them: %j', (values, instances) => {
  const { warm } = parse({ size: 'production', ...values });
  expect(warm.reduce((sum, { instanceCount }) => sum + instanceCount, 0)).toBe(instances);
});

test('accepts the most instances that fit, and more on a larger server', () => {
  expect(parse({ size: 'production', maxInstances: '14' }).maxInstances).toBe(14);
  expect(parse({ maxInstances: '10', databaseSku: 'Standard_B2s' })).toMatchObject({ databaseTier: 'Burstable' });
});

test.each([
  ['Standard_B2s', 'Burstable', 414],
  ['Standard_D4ads_v5', 'GeneralPurpose', 1703],
  ['Standard_E2ds_v5', 'MemoryOptimized', 1703],
  ['Standard_D64ds_v5', 'GeneralPurpose', 4985],
])('%s is %s and takes %i connections', (name, tier, connections) => {
  expect(describeSku(name)).toEqual({ tier, connections });
});
