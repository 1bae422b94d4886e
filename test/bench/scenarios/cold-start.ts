import { execFileSync } from 'node:child_process';
import { mkdtempDisposable } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { buildApp, bundleOptions } from '../../../infra/local/build/build-app.ts';
import { pathOf, projectRoot } from '../../../infra/local/disk/paths.ts';
import { median, ratio } from '../figures.ts';
import { inTurn, type Scenario } from '../scenario.ts';

const emptyApp = `
  import { app } from '@azure/functions';
  import * as df from 'durable-functions';
  app.setup({ enableHttpStream: true });
  app.http('hello', { extraInputs: [df.input.durableClient()], handler: () => ({ body: 'Hello' }) });
  df.app.orchestration('nothing', function* () {});`;

/** The time of the import alone, in a new process that supplies the worker's module as the local host does. */
function timeLoading(folder: string): number {
  const script = `
    import { registerHooks } from 'node:module';
    const url = ${JSON.stringify(pathToFileURL(pathOf('functions-core')))};
    await import(url);
    registerHooks({ resolve: (name, context, next) => name === '@azure/functions-core' ? { url, shortCircuit: true } : next(name, context) });
    const started = performance.now();
    await import(${JSON.stringify(pathToFileURL(path.join(folder, 'index.mjs')))});
    console.log(performance.now() - started);`;
  return Number(
    execFileSync(process.execPath, ['--input-type=module', '--eval', script], { encoding: 'utf8', env: {} }),
  );
}

export const coldStart: Scenario = {
  name: 'cold-start',
  title: 'Loading the bundle, against an empty app with the two Functions libraries',
  repeats: 15,
  async run({ repeats }) {
    await using scratch = await mkdtempDisposable(path.join(os.tmpdir(), 'twolane-bench-'));
    const [ours, empty] = [path.join(scratch.path, 'ours'), path.join(scratch.path, 'empty')];
    await buildApp(ours);
    await build({
      ...bundleOptions,
      stdin: { contents: emptyApp, resolveDir: projectRoot },
      outdir: empty,
      entryNames: 'index',
      target: 'node24',
      external: ['@azure/functions-core'],
    });
    const times = await inTurn(
      { repeats, say: () => undefined },
      { ours: async () => timeLoading(ours), empty: async () => timeLoading(empty) },
    );
    const [twolane, floor] = [
      median('Twolane', times.ours, 'ms'),
      median('empty app, bundled alike', times.empty, 'ms'),
    ];
    return [twolane, floor, ratio('ratio', twolane, floor, { atMost: 2 })];
  },
};
