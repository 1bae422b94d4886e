import path from 'node:path';
import { parseArgs } from 'node:util';
import { type Host, type HostOptions, startHost } from './start-host.ts';
import { runAt } from './worker/clock.ts';
import { exitWith, messageOf } from './worker/log.ts';

/** Flex Consumption gives up on an app that has not started by then. */
const startUpLimitMs = 30_000;
const terminateHooksLimitMs = 3_000;

function readFlags(): HostOptions {
  const { values } = parseArgs({
    options: {
      app: { type: 'string', default: '.' },
      port: { type: 'string', default: '7071' },
      'activities-twice': { type: 'boolean', default: false },
    },
  });
  if (!/^\d+$/.test(values.port) || Number(values.port) > 65_535) {
    throw new Error(`--port must be a number from 0 to 65535, not "${values.port}".`);
  }
  return { appDir: path.resolve(values.app), port: Number(values.port), activitiesTwice: values['activities-twice'] };
}

/** The durable client and the storage SDK would send even loopback calls to a proxy that the environment names. */
function exemptLoopbackFromProxies(): void {
  const exempt = process.env.no_proxy || process.env.NO_PROXY;
  if (exempt === '*') return;
  process.env.no_proxy = process.env.NO_PROXY = exempt ? `${exempt},127.0.0.1` : '127.0.0.1';
}

let host: Host | undefined;
let stopping = false;

/** Running invocations are cut off, as they are by a deploy. */
function stop(): void {
  if (stopping) return;
  stopping = true;
  if (!host) process.exit(0);
  runAt(Date.now() + terminateHooksLimitMs, () => exitWith('The appTerminate hooks did not finish in time.'));
  host.stop().then(
    () => process.exit(0),
    (error: unknown) => exitWith(`An appTerminate hook failed: ${messageOf(error)}`),
  );
}

process.on('SIGTERM', stop).on('SIGINT', stop).on('disconnect', stop);
// The parent may have died while the modules above were loading.
if (process.send && !process.connected) stop();

try {
  exemptLoopbackFromProxies();
  const cancelLimit = runAt(Date.now() + startUpLimitMs, () =>
    exitWith(`The local host could not start: the app took more than ${startUpLimitMs / 1000} s to load.`),
  );
  host = await startHost(readFlags());
  cancelLimit();
  if (process.send) process.send({ url: host.url });
  else console.log(`The local host is listening on ${host.url}`);
} catch (error) {
  exitWith(`The local host could not start: ${messageOf(error)}`);
}
