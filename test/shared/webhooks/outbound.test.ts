// No address named here is ever connected to: the injected dialler notes it, and goes to this file's own servers.
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createOutbound } from '../../../shared/platform/outbound.ts';
import { sendWebhook } from '../../../shared/webhooks/send-webhook.ts';
import { selfSigned, trust } from '../../support/self-signed.ts';

const identity = selfSigned('hooks.example');
const distrust = trust(identity);
const served = [];

function serve(request, response) {
  served.push(request.url);
  if (request.url === '/silent') return;
  if (request.url === '/endless') return void response.write('x'.repeat(100_000));
  if (request.url === '/moved') return void response.writeHead(307, { location: '/elsewhere' }).end();
  response.writeHead(200, { connection: 'close' }).end(`${request.headers.host} ${request.socket.servername}`);
}
const servers = { 80: http.createServer(serve), 443: https.createServer(identity, serve) };

beforeAll(async () => {
  await Promise.all(Object.values(servers).map((server) => once(server.listen(0, '127.0.0.1'), 'listening')));
});
afterAll(() => {
  distrust();
  for (const server of Object.values(servers)) server.close().closeAllConnections();
});

/** A guard whose resolver gives each of `answers` in turn, and whose dialler fails for the `dead` addresses. */
function guarded({ allow = [], answers = [['93.184.215.14']], dead = [] } = {}) {
  const [looked, dialled] = [[], []];
  const outbound = createOutbound(
    { outboundAllow: allow },
    {
      resolve: async (hostname) => answers[Math.min(looked.push(hostname), answers.length) - 1],
      async dial(address, port) {
        dialled.push(address);
        if (dead.includes(address)) throw Object.assign(new Error('refused'), { code: 'ECONNREFUSED' });
        const socket = net.connect(servers[port].address().port, '127.0.0.1');
        await once(socket, 'connect');
        return socket;
      },
    },
  );
  return { outbound, looked, dialled };
}

const notPublic = `0.0.0.0 10.0.0.1 100.64.0.1 127.0.0.1 127.9.9.9 168.63.129.16 169.254.169.254 172.16.0.1
  172.31.255.255 192.0.0.1 192.168.1.1 198.18.0.1 224.0.0.1 255.255.255.255 :: ::1 ::7f00:1 ::ffff:10.0.0.1
  ::ffff:a9fe:a9fe 64:ff9b::a00:1 64:ff9b:1::1 2001::1 2002:a00:1:: fc00::1 fd00:ec2::254 fe80::1 fec0::1 ff02::1`.split(
  /\s+/,
);

describe('the outbound guard', () => {
  test.each(['127.0.0.1:3000', '[::1]:3000', 'hooks.example:8080'])(
    'asks for %s to be listed with its port',
    (host) => {
      const check = (allow) => () => guarded({ allow }).outbound.check(`http://${host}/hook`, 'url');
      expect(check([])).toThrow(`An admin can list "${host}" in`);
      expect(check([host])).not.toThrow();
    },
  );

  test.each(notPublic)('refuses %s, in the URL or behind a name, without dialling', async (address) => {
    const { outbound, dialled } = guarded({ answers: [[address]] });
    const literal = `https://${net.isIPv6(address) ? `[${address}]` : address}/`;
    await expect(outbound.fetch(literal)).rejects.toMatchObject({ code: 'url_not_allowed' });
    const refusal = await outbound.fetch('https://hooks.example/').catch((error) => error);
    expect(refusal).toMatchObject({ status: 400, code: 'url_not_allowed' });
    expect(refusal.message).not.toContain(address);
    expect(dialled).toEqual([]);
  });

  test.each([
    ['http://hooks.example/', 'url_not_allowed'],
    ['https://2130706433/', 'url_not_allowed'],
    ['https://0x7f.1/', 'url_not_allowed'],
    ['https://0177.0.0.1./', 'url_not_allowed'],
    ['https://LOCALHOST./', 'url_not_allowed'],
    ['https://app.localhost/', 'url_not_allowed'],
    ['http://listed.example.hooks.example/', 'url_not_allowed'],
    ['http://sub.listed.example/', 'url_not_allowed'],
    ['http://one-port.example:81/', 'url_not_allowed'],
    ['http://listed.example@hooks.example/', 'invalid_url'],
    ['ftp://listed.example/', 'invalid_url'],
    ['file:///notes.txt', 'invalid_url'],
    ['hooks.example/path', 'invalid_url'],
  ])('refuses %s by the URL alone, naming the field', (url, code) => {
    const { outbound, looked } = guarded({ allow: ['listed.example', 'one-port.example:80'] });
    expect(() => outbound.check(url, 'webhook.url')).toThrow(expect.objectContaining({ code, param: 'webhook.url' }));
    expect(looked).toEqual([]);
  });

  test('refuses a name that has a private address among public ones', async () => {
    const { outbound, dialled } = guarded({ answers: [['93.184.215.14', '10.0.0.1']] });
    await expect(outbound.fetch('https://hooks.example/')).rejects.toMatchObject({ code: 'url_not_allowed' });
    expect(dialled).toEqual([]);
  });

  test('dials the address that it judged, and judges again when the name changes its answer', async () => {
    const { outbound, looked, dialled } = guarded({ answers: [['93.184.215.14'], ['10.0.0.1']] });
    expect(await (await outbound.fetch('https://hooks.example/')).text()).toBe('hooks.example hooks.example');
    expect(looked).toHaveLength(1);
    await expect(outbound.fetch('https://hooks.example/')).rejects.toMatchObject({ code: 'url_not_allowed' });
    expect(dialled).toEqual(['93.184.215.14']);
  });

  test('holds the certificate to the name in the URL, also for a listed host', async () => {
    const { outbound } = guarded({ allow: ['listed.example'] });
    for (const host of ['other.example', 'listed.example', '93.184.215.14']) {
      await expect(outbound.fetch(`https://${host}/`)).rejects.toMatchObject({
        cause: { code: 'ERR_TLS_CERT_ALTNAME_INVALID' },
      });
    }
  });

  test('tries the next address when one is dead', async () => {
    const { outbound, dialled } = guarded({ answers: [['2606:2800::1', '93.184.215.14']], dead: ['93.184.215.14'] });
    expect((await outbound.fetch('https://hooks.example/')).status).toBe(200);
    expect(dialled).toEqual(['93.184.215.14', '2606:2800::1']);
  });

  test.each([
    ['listed.example', 'http://LISTED.example/'],
    ['listed.example:80', 'http://listed.example/'],
    ['10.0.0.1', 'http://10.0.0.1/'],
    ['fd00::1', 'http://[fd00::1]/'],
    ['[fd00::1]:80', 'http://[fd00::1]/'],
  ])('lets the entry %s allow %s', async (entry, url) => {
    const { outbound } = guarded({ allow: [entry], answers: [['10.0.0.1']] });
    expect((await outbound.fetch(url)).status).toBe(200);
  });

  test('follows no redirect, even when asked to', async () => {
    const { outbound } = guarded();
    expect((await outbound.fetch('https://hooks.example/moved', { redirect: 'follow' })).status).toBe(307);
    expect(served).not.toContain('/elsewhere');
  });
});

describe('a delivery', () => {
  const send = async (path, options?, signal?) => {
    const webhook = { id: 'wh_1', url: `https://hooks.example${path}`, secrets: ['whsec_AAAA'] };
    return (await sendWebhook(guarded(options).outbound, webhook, '{}', signal)).delivery;
  };

  test('says why it failed', async () => {
    expect((await send('/', { answers: [['10.0.0.1']] })).error.code).toBe('url_not_allowed');
    expect((await send('/', { dead: ['93.184.215.14'] })).error.message).toContain('ECONNREFUSED');
    expect(await send('/moved')).toMatchObject({ status_code: 307, error: { code: 'redirected' } });
    expect((await send('/silent', {}, AbortSignal.timeout(50))).error.code).toBe('timeout');
  });

  test('does not wait for the end of an endless reply', async () => {
    expect(await send('/endless', {}, new AbortController().signal)).toMatchObject({ status_code: 200, error: null });
  });
});
