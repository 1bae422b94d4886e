import { build } from 'esbuild';
import OpenAI from 'openai';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { ConnectionError, Twolane } from '../../../../shared/client/index.ts';
import { chat } from '../../../support/api.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** A client whose every request is answered by `answer`, and goes nowhere. */
function clientOf(answer, options = {}) {
  const requests = [];
  async function fetch(url, { body, signal }) {
    const request = {
      path: new URL(url).pathname,
      body: typeof body === 'string' ? JSON.parse(body) : body,
      open: true,
    };
    requests.push(request);
    const aborted = new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
    const answered = await Promise.race([answer(request, requests.length), aborted]).finally(
      () => (request.open = false),
    );
    return answered instanceof Response ? answered : Response.json(answered);
  }
  return { twolane: new Twolane({ url: 'http://twolane.invalid/v1/', apiKey: 'key', fetch, ...options }), requests };
}

const refusal = (status, code, headers = {}) => Response.json({ error: { code, message: code } }, { status, headers });
const accept = ({ jobs }) => ({ results: jobs.map(({ idempotency_key: id }) => ({ success: true, job: { id } })) });
const never = () => new Promise(() => undefined);
const fail = (code) => Promise.reject(new TypeError('fetch failed', { cause: Object.assign(new Error(), { code }) }));

/** What the promise gives or throws once so many seconds have passed, or 'pending'. */
async function after(seconds, promise) {
  let outcome = 'pending';
  const note = (given) => (outcome = given);
  promise.then(note, note);
  await vi.advanceTimersByTimeAsync(seconds * 1000);
  return outcome;
}

test('the client loads nothing but its own files', async () => {
  vi.useRealTimers();
  const { metafile } = await build({
    entryPoints: ['shared/client/index.ts'],
    bundle: true,
    write: false,
    metafile: true,
  });
  expect(Object.keys(metafile.inputs).filter((file) => !/^shared\/client\/(?!commands\/)/.test(file))).toEqual([]);
});

test('a service that has never answered is given up on, and one that has is waited for', async () => {
  const wrong = clientOf(() => fail('ECONNREFUSED'));
  const error = await after(61, wrong.twolane.jobs.wait('job_1'));
  expect(error).toBeInstanceOf(ConnectionError);
  expect(error.message).toBe('Cannot reach Twolane at http://twolane.invalid (ECONNREFUSED).');

  let isDown = true;
  const ended = { data: [{ id: 'job_1' }], missing: [] };
  const { twolane } = clientOf((_, nth) => (nth === 1 ? {} : isDown ? fail('ECONNRESET') : ended));
  await twolane.me();
  const waiting = twolane.jobs.wait('job_1');
  expect(await after(3600, waiting)).toBe('pending');
  isDown = false;
  expect(await after(6, waiting)).toEqual({ id: 'job_1' });
});

test('a connection that falls silent is replaced', async () => {
  const { twolane } = clientOf((_, nth) => (nth === 1 ? never() : { data: [{ id: 'job_1' }], missing: [] }));
  expect(await after(140, twolane.jobs.wait('job_1'))).toEqual({ id: 'job_1' });
});

test('Retry-After is obeyed, and a refusal is not repeated', async () => {
  const busy = clientOf((_, nth) => (nth === 1 ? refusal(429, 'rate_limit_exceeded', { 'retry-after': '20' }) : {}));
  const me = busy.twolane.me();
  expect([await after(19, me), await after(2, me)]).toEqual(['pending', {}]);

  const full = clientOf(() => refusal(429, 'queue_limit_exceeded'));
  expect(await after(60, full.twolane.jobs.create(chat('a')))).toMatchObject({ code: 'queue_limit_exceeded' });
  expect(full.requests).toHaveLength(1);
});

test('a request that is not safe to repeat is repeated only if it cannot have arrived', async () => {
  const { twolane, requests } = clientOf((_, nth) => fail(nth === 1 ? 'ECONNREFUSED' : 'ECONNRESET'));
  expect(await after(60, twolane.request('POST', '/v1/admin/users', {}))).toMatchObject({ reason: 'ECONNRESET' });
  expect(requests).toHaveLength(2);
});

test('a job that makes its bulk unreadable fails alone', async () => {
  const { twolane } = clientOf(({ body }) =>
    JSON.stringify(body).includes('poison') ? refusal(400, 'bad') : accept(body),
  );
  const all = Promise.allSettled(['a', 'b', 'poison', 'c'].map((text) => twolane.jobs.create(chat(text))));
  expect((await after(1, all)).map(({ status }) => status)).toEqual([
    'fulfilled',
    'fulfilled',
    'rejected',
    'fulfilled',
  ]);
});

test('bulks are cut by their size, and by the documents that the service must fetch', async () => {
  const sizes = async (count, request) => {
    const { twolane, requests } = clientOf(({ body }) => accept(body));
    await after(1, Promise.all(Array.from({ length: count }, () => twolane.jobs.create(request))));
    return requests.map(({ body }) => body.jobs.length);
  };
  expect(await sizes(3, chat('x'.repeat(3e6)))).toEqual([2, 1]);
  expect(await sizes(20, { profile: 'p', input: { document: 'https://files.invalid/a.pdf' } })).toEqual([16, 4]);
});

test('a call that is aborted before it has left sends nothing', async () => {
  const { twolane, requests } = clientOf(never);
  const controller = new AbortController();
  const run = twolane.jobs.run(chat('a'), { signal: controller.signal });
  controller.abort();
  expect([(await after(1, run)).name, requests]).toEqual(['AbortError', []]);
});

test('calls that are aborted together are cancelled together, and none rejects before all are', async () => {
  const { twolane, requests } = clientOf(async ({ path, body }) => {
    if (path.endsWith('cancel')) return new Promise((resolve) => setTimeout(resolve, 4000, { cancelled: body.ids }));
    return path.endsWith('bulk') ? accept(body) : never();
  });
  const controller = new AbortController();
  const calls = Array.from({ length: 2500 }, () => twolane.jobs.run(chat('a'), { signal: controller.signal }));
  const cancelled = () =>
    requests.filter(({ path, open }) => path.endsWith('cancel') && !open).map(({ body }) => body.ids.length);
  const atFirstRejection = Promise.all(calls).catch(cancelled);
  await after(1, atFirstRejection);
  controller.abort();
  expect(await after(60, atFirstRejection)).toEqual([1000, 1000, 500]);
});

test('an abort does not wait for a service that has stopped answering', async () => {
  const { twolane } = clientOf(({ path, body }) => (path.endsWith('bulk') ? accept(body) : never()));
  const controller = new AbortController();
  const run = twolane.jobs.run(chat('a'), { signal: controller.signal });
  await after(1, run);
  controller.abort();
  expect((await after(6, run)).name).toBe('AbortError');
});

test('a call is a batch job also where the program keeps a base URL of its own', async () => {
  const { twolane, requests } = clientOf(never);
  const openai = new OpenAI({ ...twolane.openai({ mode: 'batch' }), baseURL: 'http://other.invalid/openai' });
  await after(1, openai.chat.completions.create(chat('a').body));
  expect(requests).toMatchObject([{ path: '/v1/jobs/bulk', body: { jobs: [{ mode: 'batch' }] } }]);
});

test.each([
  [(twolane) => twolane.request('GET', 'v1/me'), /starts with a slash/],
  [(twolane) => twolane.request('GET', '/v1/jobs', { limit: 1 }), /has no body/],
  [(twolane) => twolane.files.upload(new ReadableStream()), /openAsBlob/],
  [(twolane) => twolane.jobs.run(chat('a'), { schema: { type: 'object' } }), /takes a zod schema/],
  [(twolane) => twolane.jobs.run(chat('a'), { schema: z.array(z.string()) }), /only for an object/],
  [(twolane) => twolane.jobs.run(chat('a'), { schema: z.object({ on: z.date() }) }), /Date.*transform/],
])("a slip in the caller's code is named at once, and nothing is sent: %#", async (call, message) => {
  const { twolane, requests } = clientOf(never);
  const error = await after(1, call(twolane));
  expect([error.name, error.message, requests]).toEqual(['TypeError', expect.stringMatching(message), []]);
});

test("an abort does not cancel a job under the caller's own key, which another call may be waiting for", async () => {
  const { twolane, requests } = clientOf(({ path, body }) => (path.endsWith('bulk') ? accept(body) : never()));
  const controller = new AbortController();
  const run = twolane.jobs.run({ ...chat('a'), idempotency_key: 'mine' }, { signal: controller.signal });
  await after(1, run);
  controller.abort();
  expect((await after(1, run)).name).toBe('AbortError');
  expect(requests.map(({ path, open }) => [path, open])).toEqual([
    ['/v1/jobs/bulk', false],
    ['/v1/jobs/wait', false],
  ]);
});

test('any number of jobs is awaited on nine connections, and none of them starves', async () => {
  const { twolane, requests } = clientOf(async ({ body: { ids, wait } }) => {
    if (ids.includes('job_59999')) return { data: [{ id: 'job_59999' }], missing: [] };
    await new Promise((resolve) => setTimeout(resolve, wait * 1000));
    return { data: [], missing: [] };
  });
  const waits = Array.from({ length: 60_000 }, (_, index) => twolane.jobs.wait(`job_${index}`));
  expect(await after(10, waits.at(-1))).toEqual({ id: 'job_59999' });
  expect(requests.filter(({ open }) => open)).toHaveLength(9);
  expect(Math.max(...requests.map(({ body }) => body.ids.length))).toBe(5000);
});

test('runEach reads its input no faster than the service accepts it, and a wrong key ends it', async () => {
  let read = 0;
  function* endless() {
    for (;;) yield chat(String(read++));
  }
  await after(1, clientOf(never).twolane.jobs.runEach(endless()).next());
  expect(read).toBe(2000);
  const refused = clientOf(() => refusal(401, 'invalid_api_key')).twolane.jobs.runAll(endless());
  expect(await after(10, refused)).toMatchObject({ status: 401 });
});

test("another service's page, and a bad option, are named", async () => {
  const { twolane } = clientOf(() => new Response('<html>'));
  expect((await after(1, twolane.me())).message).toMatch(/not as Twolane does. Check the URL/);
  expect(() => clientOf(never, { url: 'localhost:7071' })).toThrow(/TWOLANE_URL\) must look like/);
  expect(() => clientOf(never, { baseURL: 'http://other.invalid' })).toThrow(/^baseURL is not an option/);
  expect(() => clientOf(never, { apiKey: 'sec\nret' })).toThrow(/^(?!.*sec).*TWOLANE_API_KEY/s);
});

test("the host's refusal of a large body, which gives no reason, says what to do", async () => {
  const { twolane, requests } = clientOf(() => new Response(null, { status: 413 }));
  const error = await after(1, twolane.jobs.create(chat('long')));
  expect(error).toMatchObject({ status: 413, code: 'body_too_large', message: expect.stringContaining('in parts') });
  expect(requests).toHaveLength(1);
});
