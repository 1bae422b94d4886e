import { createServer, request, type Server } from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createFrontServer, readHttpLimits } from '../../../../../infra/local/host/http/front-server.ts';
import { compileRoutes } from '../../../../../infra/local/host/http/routes.ts';
import { listen } from '../../../../../infra/local/host/http/listen.ts';

function serve(server: Server): Promise<string> {
  onTestFinished(() => server.close().closeAllConnections());
  return listen(server, 0);
}

test('the limits are 100 MB and 230 s, and a setting that is not a size is named', () => {
  expect(readHttpLimits({})).toEqual({ bodyBytes: 104_857_600, responseMs: 230_000 });
  expect(() => readHttpLimits({ FUNCTIONS_REQUEST_BODY_SIZE_LIMIT: '1GB' })).toThrow('BODY_SIZE_LIMIT');
});

test('a function that does not answer in time gets its caller a 502, and is logged', async () => {
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => stderr.mockRestore());
  const silent = await serve(createServer());
  const routes = compileRoutes([{ name: 'slow', route: 'slow', methods: ['GET'], forward: () => request(silent) }], '');
  const url = await serve(createFrontServer(routes, { bodyBytes: 1, responseMs: 10 }));

  expect((await fetch(`${url}/slow`)).status).toBe(502);
  expect(stderr).toHaveBeenCalledWith(expect.stringContaining('Function "slow" did not answer'));
});
