import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** A model host for one test. `answer` is given each request's body and headers, and returns a status and a body. */
export async function serveHost(answer) {
  const server = createServer(async (request, response) => {
    // It has no list of models.
    if (request.method === 'GET') return void response.writeHead(404, { connection: 'close' }).end();
    const [status, body] = await answer(await json(request), request.headers);
    const type = typeof body === 'string' ? 'text/event-stream' : 'application/json';
    response.writeHead(status, { 'content-type': type, connection: 'close' });
    response.end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
