import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { sha256Of } from '../../../infra/azure/package.ts';
import { publish } from '../../../infra/azure/publish.ts';

const appId = '/subscriptions/sub/resourceGroups/group/providers/Microsoft.Web/sites/app';
const unresolved = 'TWOLANE_ADMIN_KEY is a Key Vault reference that Azure has not resolved.';

/** `az` answers for the Azure CLI, and `health` for the app. Both are given the calls of the CLI so far. */
async function run({ az = () => undefined, health = () => [200, '{}'], sha256 = undefined }) {
  const calls = [];
  const app = http.createServer((_, response) => {
    const [status, body] = health(calls);
    response.writeHead(status).end(body);
  });
  await once(app.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void app.close());

  const file = import.meta.filename;
  const appUrl = `http://127.0.0.1:${app.address().port}`;
  const error = await publish(
    { appId, appUrl, file, sha256: sha256 ?? sha256Of(readFileSync(file)) },
    { az: async (args) => az(calls.push(args.join(' ')) && calls), pause: async () => undefined, say: () => undefined },
  ).catch(({ message }) => message);
  return { calls, error };
}

const fail = (message) => {
  throw new Error(message);
};

test("publishes again while the identity's role has not applied", async () => {
  const { calls, error } = await run({ az: ({ length }) => length > 1 && length < 5 && fail('403') });
  expect(error).toBeUndefined();
  expect(calls.slice(1)).toEqual(
    Array(4).fill(
      'functionapp deployment source config-zip --resource-group group --name app --src publish.test.ts ' +
        '--subscription sub --only-show-errors',
    ),
  );
});

test('has Azure resolve the admin key again if it tried too early', async () => {
  const refreshed = (calls) =>
    calls.some((call) => call.includes(`${appId}/config/configreferences/appsettings/refresh`));
  const { calls, error } = await run({ health: (calls) => (refreshed(calls) ? [200, '{}'] : [503, unresolved]) });
  expect(error).toBeUndefined();
  expect(calls).toHaveLength(3);
});

test("fails with the app's last answer if it never becomes healthy", async () => {
  const { error } = await run({ health: () => [503, 'The database is unavailable.'] });
  expect(error).toContain('Waiting for /health failed 30 times, last with: 503 The database is unavailable.');
});

test('stops at once without a signed-in CLI', async () => {
  const { calls, error } = await run({ az: () => fail('spawn az ENOENT') });
  expect(error).toContain('needs the Azure CLI, signed in with az login');
  expect(calls).toHaveLength(1);
});

test('publishes nothing but the package that Pulumi saw', async () => {
  expect(await run({ sha256: 'another' })).toEqual({ calls: [], error: expect.stringContaining('has changed since') });
});
