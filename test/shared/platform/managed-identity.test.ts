import { once } from 'node:events';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import tls from 'node:tls';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { projectRoot } from '../../../infra/local/disk/paths.ts';
import { freePort } from '../../../infra/local/processes/ports.ts';
import { startChild } from '../../../infra/local/processes/start-child.ts';
import { createBlobs } from '../../../shared/platform/blobs.ts';
import { managedIdentity } from '../../../shared/platform/credential.ts';
import { connectDatabase } from '../../../shared/platform/database.ts';
import { createDoorbell } from '../../../shared/platform/doorbell.ts';
import { connectStorage } from '../../../shared/platform/storage.ts';
import { selfSigned, trust } from '../../support/self-signed.ts';
import { createResources } from '../../support/stack.ts';
import { standInIdentity } from './identity.ts';

// If the guard below were broken, the real library would go looking for a metadata service.
const built = vi.hoisted(() => vi.fn());
vi.mock('@azure/identity', () => ({ ManagedIdentityCredential: built }));

const certificate = selfSigned('127.0.0.1');
beforeAll(() => trust(certificate));

test('a credential is built only in Azure, on first use, and once', async () => {
  await expect(managedIdentity('client', {})()).rejects.toThrow('this process has none');
  const inAzure = managedIdentity('client', { IDENTITY_ENDPOINT: 'set', IDENTITY_HEADER: 'set' });
  expect(built).not.toHaveBeenCalled();
  await Promise.all([inAzure(), inAzure()]);
  expect(built.mock.calls).toEqual([[{ clientId: 'client' }]]);
});

describe('PostgreSQL', () => {
  /** The real server behind TLS, with its password as the token that it expects. */
  async function behindTls(serverCertificate) {
    const real = new URL((await createResources()).databaseUrl);
    const front = net.createServer((socket) =>
      socket.once('data', () => {
        socket.write('S');
        const secure = new tls.TLSSocket(socket, { isServer: true, ...serverCertificate });
        const server = net.connect(Number(real.port), real.hostname);
        for (const end of [secure, server]) end.on('error', () => undefined);
        secure
          .on('close', () => server.destroy())
          .pipe(server)
          .pipe(secure);
      }),
    );
    await once(front.listen(0, '127.0.0.1'), 'listening');
    const { credential, scopes } = standInIdentity(() => decodeURIComponent(real.password));
    const url = `postgres://${real.username}@127.0.0.1:${front.address().port}${real.pathname}?sslmode=disable`;
    const db = connectDatabase({ url, poolSize: 2, entra: true }, credential);
    onTestFinished(() => db.close().then(() => void front.close()));
    return { db, scopes, name: real.pathname.slice(1) };
  }

  test('each connection signs in with a token of the moment', async () => {
    const { db, scopes, name } = await behindTls(certificate);
    expect(await db.query('select current_database() as name')).toEqual([{ name }]);
    const stop = await db.listen('channel', vi.fn(), vi.fn());
    await stop();
    expect(scopes).toEqual(Array(2).fill('https://ossrdbms-aad.database.windows.net/.default'));
  });

  test('a server whose certificate is not trusted is never sent a token', async () => {
    const { db, scopes } = await behindTls(selfSigned('127.0.0.1'));
    await expect(db.query('select 1')).rejects.toMatchObject({
      name: 'Unavailable',
      cause: { code: expect.stringMatching(/CERT/) },
    });
    expect(scopes).toEqual([]);
  });
});

describe('storage', () => {
  const download = { filename: `résultats "final" (1)'s.csv`, contentType: 'text/csv' };

  async function expectOneReadableBlob(storage) {
    const blobs = createBlobs(storage);
    await Promise.all(['mine', 'theirs'].map((name) => blobs.write(name, [Buffer.from(name)])));
    const url = await storage.downloadUrl('mine', download);
    const response = await fetch(url);
    expect([response.status, await response.text()]).toEqual([200, 'mine']);
    const granted = new URL(url).searchParams;
    expect(granted.get('rscd')).toBe("attachment; filename*=UTF-8''r%C3%A9sultats%20%22final%22%20%281%29%27s.csv");
    expect(Date.parse(granted.get('se'))).toBeLessThanOrEqual(Date.now() + 5 * 60_000);
    expect((await fetch(url.replace('/mine?', '/theirs?'))).status).toBe(403);
    expect((await fetch(url, { method: 'DELETE' })).status).toBe(403);
    return granted;
  }

  /** An Azurite that wants HTTPS and an Entra token, whose claims it checks but not its signature. */
  async function startAzuriteWithOAuth() {
    const home = await mkdtemp(path.join(os.tmpdir(), 'twolane-oauth-'));
    const [cert, key, location] = ['cert.pem', 'key.pem', 'data'].map((name) => path.join(home, name));
    await Promise.all([writeFile(cert, certificate.cert), writeFile(key, certificate.key), mkdir(location)]);
    const ports = { blob: await freePort(), queue: await freePort(), table: await freePort() };
    const azurite = await startChild({
      name: 'Azurite',
      script: path.join(projectRoot, 'infra/local/azurite/main.ts'),
      args: [
        ...['--location', location, '--silent', '--disableTelemetry', '--skipApiVersionCheck'],
        ...['--oauth', 'basic', '--cert', cert, '--key', key],
        ...Object.entries(ports).flatMap(([api, port]) => [`--${api}Host`, '127.0.0.1', `--${api}Port`, `${port}`]),
      ],
    });
    onTestFinished(() => azurite.kill().then(() => rm(home, { recursive: true, force: true })));
    const at = (port) => `https://127.0.0.1:${port}/devstoreaccount1`;
    return { blobUrl: at(ports.blob), queueUrl: at(ports.queue) };
  }

  function entraToken() {
    const now = Math.floor(Date.now() / 1000);
    const [oid, tid] = [crypto.randomUUID(), crypto.randomUUID()];
    const issued = { aud: 'https://storage.azure.com', iss: `https://sts.windows.net/${tid}/`, oid, tid };
    const parts = [
      { alg: 'none', typ: 'JWT' },
      { ...issued, iat: now - 60, nbf: now - 60, exp: now + 3600 },
    ];
    return `${parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')}.`;
  }

  test('blobs, queues and download URLs work with a token and no key', async () => {
    const { credential, scopes } = standInIdentity(entraToken);
    const storage = connectStorage(await startAzuriteWithOAuth(), credential);
    const granted = await expectOneReadableBlob(storage);
    expect([granted.has('skoid'), granted.get('spr')]).toEqual([true, 'https']);
    await createDoorbell(storage, 'sync')();
    expect((await (await storage.queue('sync')).peekMessages()).peekedMessageItems).toHaveLength(1);
    expect(new Set(scopes)).toEqual(new Set(['https://storage.azure.com/.default']));
  });

  test('with a connection string, the identity is never asked', async () => {
    const credential = vi.fn();
    await expectOneReadableBlob(connectStorage({ connectionString: (await createResources()).storage }, credential));
    expect(credential).not.toHaveBeenCalled();
  });
});
