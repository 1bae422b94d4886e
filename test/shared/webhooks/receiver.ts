import { text } from 'node:stream/consumers';
import { serve } from '../../support/loopback-server.ts';

/** A receiver of webhooks on loopback. `at(name, reply)` gives an endpoint of it, with the calls that it has had. */
export async function startReceiver() {
  const endpoints = new Map();
  const { host, stop } = await serve(async (request, response) => {
    const endpoint = endpoints.get(request.url.split(/[/?]/)[1]);
    const body = await text(request);
    endpoint.calls.push({ headers: request.headers, body, event: JSON.parse(body), url: request.url });
    const [status, headers] = [await endpoint.reply(endpoint.calls.length)].flat();
    response.writeHead(status, headers).end('thanks');
  });
  return {
    host,
    at(name, reply = () => 200) {
      endpoints.set(name, { url: `http://${host}/${name}`, calls: [], reply });
      return endpoints.get(name);
    },
    stop,
  };
}
