import { once } from 'node:events';
import https from 'node:https';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { admitOnce } from '../../../shared/intake/admit-once.ts';
import { jobRequest } from '../../../shared/intake/prepare/job-request.ts';
import { readSubmission } from '../../../shared/intake/prepare/prepare-job.ts';
import { readJob } from '../../../shared/jobs/views/read-jobs.ts';
import { createSecrets } from '../../../shared/platform/secrets.ts';
import { parseSettings } from '../../../shared/platform/settings.ts';
import { createProviders } from '../../../shared/providers/registry.ts';
import { startServices } from '../../../shared/services.ts';
import { simulate } from '../../infra/local/simulator/clients.ts';
import { createSyncLane } from '../../../shared/sync-lane/sync-lane.ts';
import { chat } from '../../support/api.ts';
import { selfSigned, trust } from '../../support/self-signed.ts';
import { createResources } from '../../support/stack.ts';
import { standInIdentity } from './identity.ts';

const certificate = selfSigned('127.0.0.1');
beforeAll(() => trust(certificate));

/** Speaks Key Vault's protocol on loopback. A value that is a number is the status to answer with. */
async function startVault(values) {
  const vault = { values, reads: 0 };
  const server = https.createServer(certificate, (request, response) => {
    const send = (status, body, headers = {}) =>
      response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
    if (request.headers.authorization !== 'Bearer identity-token') {
      // The client takes a challenge only if the vault's host name ends with the resource's.
      const challenge = 'Bearer authorization="https://login.invalid/tenant", resource="vault://0.0.1"';
      return send(401, { error: { code: 'Unauthorized' } }, { 'www-authenticate': challenge });
    }
    vault.reads++;
    const name = request.url.split('/')[2];
    const value = vault.values[name] ?? 404;
    if (typeof value === 'number') return send(value, { error: { code: 'Refused', message: 'No.' } });
    send(200, { value, id: `${keyVaultUrl}/secrets/${name}/1`, attributes: { enabled: true } });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const keyVaultUrl = `https://127.0.0.1:${server.address().port}`;
  return Object.assign(vault, { keyVaultUrl, secrets: createSecrets({ keyVaultUrl }, standInIdentity().credential) });
}

function letMinutesPass(minutes) {
  onTestFinished(() => void vi.useRealTimers());
  vi.setSystemTime(Date.now() + minutes * 60_000);
}

test('a secret is read once however many ask, and again once it is forgotten', async () => {
  const vault = await startVault({ key: 'first\r\n' });
  const { get, forget } = vault.secrets;
  expect(await Promise.all([get('key'), get('key'), get('key')])).toEqual(['first', 'first', 'first']);
  vault.values.key = 'second';
  expect([await get('key'), vault.reads]).toEqual(['first', 1]);
  forget('key');
  expect([await get('key'), vault.reads]).toEqual(['second', 2]);
});

test('a new value is taken up after ten minutes, and the old one serves while the vault is away', async () => {
  const vault = await startVault({ key: 'first' });
  await vault.secrets.get('key');
  vault.values.key = 503;
  letMinutesPass(11);
  expect(await vault.secrets.get('key')).toBe('first');
  vault.values.key = 'second';
  letMinutesPass(2);
  expect(await vault.secrets.get('key')).toBe('second');
});

test.each([
  [404, 'The Key Vault secret "key" could not be read. The vault has no secret of that name.'],
  [403, 'is a Key Vault Secrets User'],
  [500, 'The vault did not answer.'],
  [' ', 'The Key Vault secret "key" is empty.'],
])('the answer %j is explained, and not remembered', async (answer, message) => {
  const vault = await startVault({ key: answer });
  await expect(vault.secrets.get('key')).rejects.toMatchObject({
    name: 'SecretError',
    message: expect.stringContaining(message),
  });
  vault.values.key = 'mended';
  expect(await vault.secrets.get('key')).toBe('mended');
});

test('keys that are rotated in the vault and revoked at the providers fail no job, with no restart', async () => {
  const [simulator, resources] = await Promise.all([simulate(), createResources()]);
  const vault = await startVault({ openai: 'old-openai', anthropic: 'old-anthropic' });
  const settings = parseSettings({
    AzureWebJobsStorage: resources.storage,
    TWOLANE_DATABASE_URL: resources.databaseUrl,
    TWOLANE_ADMIN_KEY: 'an-admin-key-for-a-test',
    TWOLANE_BATCH_SCHEDULE: '* * * * * *',
    TWOLANE_HOUSEKEEPING_SCHEDULE: '* * * * * *',
    TWOLANE_KEY_VAULT_URL: vault.keyVaultUrl,
    TWOLANE_PROVIDER_OPENAI_BASE_URL: `${simulator.url}/openai/v1`,
    TWOLANE_PROVIDER_OPENAI_API_KEY_SECRET: 'openai',
    TWOLANE_PROVIDER_ANTHROPIC_BASE_URL: `${simulator.url}/anthropic`,
    TWOLANE_PROVIDER_ANTHROPIC_API_KEY_SECRET: 'anthropic',
  });
  const services = {
    ...(await startServices(settings)),
    providers: createProviders(settings, standInIdentity().credential),
  };
  onTestFinished(() => services.db.close());

  async function runAtBoth() {
    for (const model of ['gpt-4o-mini', 'claude-haiku-4-5']) {
      const job = chat('Hello', model);
      const given = { value: jobRequest.parse(job), text: JSON.stringify(job) };
      const { id } = await admitOnce(services, 'user_admin', readSubmission(services, 'user_admin', given, undefined));
      await createSyncLane(services).drain();
      const { status, attempts } = await readJob(services.db, 'user_admin', id);
      expect([status, attempts.length]).toEqual(['completed', 1]);
    }
  }
  await runAtBoth();
  vault.values = { openai: 'new-openai', anthropic: 'new-anthropic' };
  await simulator.control.configure({ revokedKeys: ['old-openai', 'old-anthropic'] });
  await runAtBoth();

  const billed = (await simulator.control.bill()).map(({ account }) => account);
  expect(billed).toEqual(['old-openai', 'old-anthropic', 'new-openai', 'new-anthropic']);
  expect(vault.reads).toBe(4);
});
