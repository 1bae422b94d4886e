import { subscribe } from 'node:diagnostics_channel';
import type { Server } from 'node:net';
import { app, type HttpRequest, type HttpResponseInit } from '@azure/functions';

app.setup({ enableHttpStream: true });

const servers: Server[] = [];
subscribe('tracing:net.server.listen:asyncEnd', (message) => servers.push((message as { server: Server }).server));

let started = false;
app.hook.appStart(() => void (started = true));
app.hook.appTerminate(() => console.log('terminated'));
app.hook.preInvocation((hook) => void (hook.hookData.seen = hook.invocationContext.functionName));
app.hook.postInvocation((hook) => {
  if (hook.hookData.seen === 'hooked') hook.result = { jsonBody: { started, replaced: true } };
});
app.get('hooked', () => ({ body: 'as the handler wrote it' }));

app.get('addresses', () => ({ jsonBody: servers.map((server) => server.address()) }));

app.http('describe', {
  route: 'v1/{*path}',
  methods: ['GET', 'PUT'],
  handler: async (request) => ({
    status: 201,
    headers: { 'x-answer': 'yes' },
    jsonBody: {
      url: request.url,
      params: request.params,
      authorization: request.headers.get('authorization'),
      body: await request.text(),
    },
  }),
});

app.post('echo', (request) => ({ body: request.body ?? undefined }));

app.post('count', async (request: HttpRequest, context): Promise<HttpResponseInit> => {
  const name = request.query.get('name') ?? 'an upload';
  context.log(`counting ${name}`);
  try {
    return { jsonBody: (await request.arrayBuffer()).byteLength };
  } catch {
    context.log(`${name} broke off`);
    return { status: 400 };
  }
});

app.post('refuse', async (request) => {
  await request.body?.getReader().read();
  return { status: 401 };
});

app.get('throw', () => {
  throw new Error('out of order');
});

app.post('break-off', (request) => {
  async function* body(): AsyncGenerator<Uint8Array> {
    yield Buffer.from('the first half');
    await request.text();
    throw new Error('no second half');
  }
  return { body: body() };
});

app.get('log', (_request, context) => {
  context.log('{"said":"100%s"}');
  context.debug('too fine');
  context.warn('two\nlines');
  return {};
});

app.get('hang', () => new Promise<HttpResponseInit>(() => {}));
