import { once } from 'node:events';
import { type ClientRequest, type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { bundleFixture, type FixtureApp, runHost, type RunningHost } from '../run-host.ts';

const bodyLimit = 8_000_000;
let app: FixtureApp;
let host: RunningHost;

beforeAll(async () => {
  app = await bundleFixture('http', { extensions: { http: { routePrefix: '' } } });
  host = await runHost(app, { settings: { FUNCTIONS_REQUEST_BODY_SIZE_LIMIT: String(bodyLimit) } });
});

afterAll(async () => {
  await host.stop();
  await app.remove();
});

function startUpload(route: string): ClientRequest {
  const upload = request(`${host.url}/${route}`, { method: 'POST' });
  upload.write('first');
  return upload;
}

async function answerTo(sent: ClientRequest): Promise<IncomingMessage> {
  return (await once(sent, 'response'))[0];
}

describe('requests', () => {
  test('reach the function with their URL, parameters, headers and body', async () => {
    const url = `${host.url}/v1/files/a%20b?limit=2`;
    const response = await fetch(url, { method: 'PUT', headers: { authorization: 'Bearer key' }, body: 'héllo' });

    expect(response.status).toBe(201);
    expect(response.headers.get('x-answer')).toBe('yes');
    expect(response.headers.has('x-ms-invocation-id')).toBe(false);
    expect(await response.json()).toEqual({
      url,
      params: { path: 'files/a b' },
      authorization: 'Bearer key',
      body: 'héllo',
    });
  });

  test('get 404 for an unknown route or method', async () => {
    expect((await fetch(`${host.url}/v2/files`)).status).toBe(404);
    expect((await fetch(`${host.url}/v1/files`, { method: 'DELETE' })).status).toBe(404);
  });

  test('made at once each get their own answer', async () => {
    const bodies = Array.from({ length: 50 }, (_, index) => `body ${index}`);
    const echo = async (body: string) => (await fetch(`${host.url}/echo`, { method: 'POST', body })).text();
    expect(await Promise.all(bodies.map(echo))).toEqual(bodies);
  });

  test('share a kept-alive connection', async () => {
    await text(await answerTo(request(`${host.url}/v1`).end()));
    const second = request(`${host.url}/v1`).end();
    await text(await answerTo(second));
    expect(second.reusedSocket).toBe(true);
  });

  test("pass through the app's hooks", async () => {
    expect(await (await fetch(`${host.url}/hooked`)).json()).toEqual({ started: true, replaced: true });
  });
});

describe('bodies', () => {
  test('stream both ways: the answer starts before the upload ends', async () => {
    const upload = startUpload('echo');
    const answer = await answerTo(upload);
    upload.end(', second');
    expect(await text(answer)).toBe('first, second');
  });

  test('may be as large as the limit and no larger', async () => {
    const post = (bytes: number) => fetch(`${host.url}/count`, { method: 'POST', body: Buffer.alloc(bytes) });
    expect(await (await post(bodyLimit)).json()).toBe(bodyLimit);
    expect((await post(bodyLimit + 1)).status).toBe(413);
  });

  test('of unstated length are cut off at the limit', async () => {
    const answer = await answerTo(startUpload('count').end(Buffer.alloc(bodyLimit)));
    expect(answer.resume().statusCode).toBe(413);
  });

  test('that the function leaves unread are drained, so that the caller can finish', async () => {
    const upload = startUpload('refuse').end(Buffer.alloc(bodyLimit - 100));
    const [answer] = await Promise.all([answerTo(upload), once(upload, 'finish')]);
    expect(answer.resume().statusCode).toBe(401);
  });

  test('that break off fail the read in the function', async () => {
    const upload = startUpload('count?name=abandoned').on('error', () => {});
    await expect.poll(host.stdout).toContain('counting abandoned');
    upload.destroy();
    await expect.poll(host.stdout).toContain('abandoned broke off');
  });
});

describe('a function that fails', () => {
  test('answers 500, and its error is logged', async () => {
    expect((await fetch(`${host.url}/throw`)).status).toBe(500);
    await expect.poll(host.stderr).toContain('Function "throw" failed: Error: out of order');
  });

  test('in the middle of its answer breaks the connection', async () => {
    const upload = startUpload('break-off');
    const answer = await answerTo(upload);
    upload.end();
    await expect(text(answer)).rejects.toThrow('aborted');
  });
});

test('a log call is one line, on stderr if it is a warning', async () => {
  await fetch(`${host.url}/log`);
  await expect.poll(host.stdout).toMatch(/^\{"said":"100%s"\}$/m);
  await expect.poll(host.stderr).toMatch(/^two\\nlines$/m);
  expect(host.stdout()).not.toContain('too fine');
});

test("every server listens on loopback only, the library's own included", async () => {
  const addresses = (await (await fetch(`${host.url}/addresses`)).json()) as { address: string }[];
  expect(addresses.map(({ address }) => address)).toEqual(['127.0.0.1', '127.0.0.1', '127.0.0.1']);
});
