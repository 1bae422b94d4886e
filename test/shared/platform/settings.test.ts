import { expect, test } from 'vitest';
import { parseSettings } from '../../../shared/platform/settings.ts';

const required = {
  AzureWebJobsStorage: 'UseDevelopmentStorage=true',
  TWOLANE_ADMIN_KEY: 'an-admin-key-for-a-test',
  TWOLANE_DATABASE_URL: 'postgres://app:password@db.invalid/twolane',
  TWOLANE_BATCH_SCHEDULE: '*/30 * * * * *',
  TWOLANE_HOUSEKEEPING_SCHEDULE: '0 * * * * *',
};
const parse = (env) => parseSettings({ ...required, ...env });

test.each(Object.keys(required))('%s must be set, and blank is not set', (name) => {
  for (const value of [undefined, ' \r\n']) expect(() => parse({ [name]: value })).toThrow(`${name} is not set.`);
});

test.each([
  ['TWOLANE_ADMIN_KEY', 'too-short', 'must be at least 16 characters, with no spaces.'],
  ['TWOLANE_ADMIN_KEY', '@Microsoft.KeyVault(SecretUri=x)', 'is a Key Vault reference that Azure has not resolved.'],
  ['TWOLANE_DATABASE_URL', 'Host=db;Password=hunter2', 'must be a postgres:// URL.'],
  ['TWOLANE_DATABASE_POOL_SIZE', '1.5', 'must be a whole number, 2 or more.'],
  ['TWOLANE_BATCH_SCHEDULE', '*/5 * * * *', 'must be an NCRONTAB expression of six fields.'],
  ['TWOLANE_WINDOW_STRATEGY', 'time_only', 'must be count_or_time or count_only.'],
  ['TWOLANE_WINDOW_SIZE', '1,000', 'must be a whole number, 1 or more.'],
  ['TWOLANE_WINDOW_MAX_WAIT_SECONDS', '-1', 'must be a number of seconds, 0 or more.'],
  ['TWOLANE_LEASE_SECONDS', '60s', 'must be a number of seconds, above 0.'],
  ['TWOLANE_POLL_MAX_SECONDS', '1e30', 'must be at most 31536000, a year.'],
  ['TWOLANE_RETENTION_DAYS', 'Infinity', 'must be a number of days, above 0 and at most 36500.'],
  ['TWOLANE_ARCHIVE_DAYS', '0.5', 'must be at least 1.'],
  ['TWOLANE_ARCHIVE_DAYS', '29', 'must be at least TWOLANE_RETENTION_DAYS, which is 30'],
  ['TWOLANE_SIMULATED', 'maybe', 'must be true or false.'],
  ['TWOLANE_KEY_VAULT_URL', 'http://vault.invalid', 'must be an https:// URL.'],
])('%s=%s is refused by name, without its value', (name, value, problem) => {
  expect(() => parse({ [name]: value })).toThrow(`${name} ${problem}`);
  expect(() => parse({ [name]: value })).not.toThrow(value);
});

test('settings that depend on others say which', () => {
  expect(() => parse({ TWOLANE_DEFAULT_PROVIDER: 'Mine' })).toThrow('TWOLANE_DEFAULT_PROVIDER names "mine"');
  expect(() => parse({ TWOLANE_PROVIDER_OPENAI_API_KEY_SECRET: 'key' })).toThrow('TWOLANE_KEY_VAULT_URL');
  expect(() => parse({ AzureWebJobsStorage: '', AzureWebJobsStorage__blobServiceUri: 'https://blob.invalid' })).toThrow(
    'AzureWebJobsStorage__queueServiceUri is not set.',
  );
});

test('a misspelt setting is reported, and those of the tools around the app are not', () => {
  const env = { TWOLANE_WINDOWSIZE: '5', TWOLANE_PORT: '80', TWOLANE_E2E_URL: 'http://127.0.0.1', PATH: '/bin' };
  expect(parse(env).unknown).toEqual(['TWOLANE_WINDOWSIZE']);
});

test.each([
  ['postgres://app@db.invalid/twolane', 'client', true],
  ['postgres://app@db.invalid/twolane', undefined, false],
  ['postgres://app:password@db.invalid/twolane', 'client', false],
  ['postgres://app@db.invalid/twolane?password=x', 'client', false],
])('%s with the identity %s signs in with a token: %s', (url, clientId, entra) => {
  expect(parse({ TWOLANE_DATABASE_URL: url, TWOLANE_IDENTITY_CLIENT_ID: clientId }).database.entra).toBe(entra);
});
