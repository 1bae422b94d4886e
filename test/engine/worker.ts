// Takes the local host's place and its flags. HTTP is still served by the local host's code, but every other
// invocation comes from the .NET program in host/, which lives exactly as long as this process.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { parseArgs } from 'node:util';
import { serveHttp } from '../../infra/local/host/http/serve-http.ts';
import { createInvoke } from '../../infra/local/host/worker/invoke.ts';
import { loadApp } from '../../infra/local/host/worker/load-app.ts';
import { exitWith, messageOf, stackOf } from '../../infra/local/host/worker/log.ts';
import { hostAssembly, quietDotnet } from './dotnet.ts';

const flags = parseArgs({ options: { app: { type: 'string' }, port: { type: 'string' } } }).values;
process.on('disconnect', () => process.exit(0));
process.env.no_proxy = process.env.NO_PROXY = '*';

const app = await loadApp(flags.app);
const triggered = app.functions.filter(({ trigger }) => trigger.type !== 'httpTrigger');

// An earlier release's orchestrator, in place of today's.
if (process.env.WINDOW_ORCHESTRATOR) {
  const { createOrchestrator } = await import('durable-functions/lib/src/util/testingUtils.js');
  const { window } = await import(process.env.WINDOW_ORCHESTRATOR);
  triggered.find(({ name }) => name === 'window').handler = createOrchestrator(window);
}

const functions = JSON.stringify(triggered.map(({ name, trigger }) => ({ name, trigger })));
// The extension guesses its platform, and where to send telemetry, from variables that this machine may happen to set.
const passed = Object.entries(process.env).filter(([name]) =>
  /^(PATH|HOME|SYSTEMROOT|DOTNET_|AzureWebJobs)/i.test(name),
);
const engine = spawn('dotnet', [hostAssembly, functions], {
  env: {
    ...Object.fromEntries(passed),
    ...quietDotnet,
    FUNCTIONS_WORKER_RUNTIME: 'node',
    Logging__LogLevel__Default: 'Warning',
  },
  stdio: ['pipe', 'pipe', 'inherit'],
});
engine.on('exit', (code, signal) => exitWith(`The engine ended with ${signal ?? code}.`));

/** How to invoke a function, known once the engine has started and said where its client listens. */
const started = Promise.withResolvers();

async function run({ name, data }) {
  const fn = triggered.find((each) => each.name === name);
  const answer = await (
    await started.promise
  )(fn)({ data }).then(
    ({ returnValue }) => ({ returnValue }),
    (error) => ({ error: { message: messageOf(error), stack: stackOf(error) } }),
  );
  if (fn.trigger.type === 'orchestrationTrigger') {
    const state = JSON.parse(answer.returnValue?.json ?? answer.error.message.split('$OutOfProcData$:')[1]);
    console.log(JSON.stringify({ episode: name, trigger: JSON.parse(data.string), state }));
  }
  return answer;
}

createInterface(engine.stdout).on('line', async (line) => {
  const { id, durableClient, ...call } = JSON.parse(line);
  if (durableClient) {
    const settings = { functionTimeoutMs: app.hostJson.functionTimeout, durableClient: { string: durableClient } };
    return started.resolve((fn) => createInvoke(fn, settings));
  }
  const answer = await run(call);
  engine.stdin.write(`${JSON.stringify({ id, ...answer })}\n`);
});

const { url } = await serveHttp(app, await started.promise, Number(flags.port));
process.send({ url });
