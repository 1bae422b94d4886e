import { readFile } from 'node:fs/promises';
import { registerHooks } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { z } from 'zod';
import { pathOf } from '../../disk/paths.ts';
import { type AppFunction, readBindings } from './bindings.ts';
import { closeRegistration, runHooks } from './functions-core.ts';
import { type HostJson, parseHostJson } from './host-json.ts';
import { messageOf } from './log.ts';
import { parseSupported } from './parse-supported.ts';

export interface LoadedApp {
  hostJson: HostJson;
  functions: AppFunction[];
  terminate(): Promise<void>;
}

const packageJson = z.object({ main: z.string('must name the bundle') });

/** Loads the bundle into this process and runs its start hooks, as the Node worker does. */
export async function loadApp(appDir: string): Promise<LoadedApp> {
  const hostJson = parseHostJson(await readJson(path.join(appDir, 'host.json')));
  const { main } = parseSupported(packageJson, await readJson(path.join(appDir, 'package.json')), 'package.json');
  const bundle = path.resolve(appDir, main);

  supplyFunctionsCore();
  process.chdir(appDir);
  try {
    await import(pathToFileURL(bundle).href);
  } catch (cause) {
    throw new Error(`${bundle} did not load: ${messageOf(cause)}`, { cause });
  }

  const hookContext = { hookData: {}, functionAppDirectory: appDir };
  await runHooks('appStart', hookContext);
  return {
    hostJson,
    functions: closeRegistration().map(readBindings),
    terminate: () => runHooks('appTerminate', hookContext),
  };
}

function supplyFunctionsCore(): void {
  const url = pathToFileURL(pathOf('functions-core')).href;
  registerHooks({
    resolve: (specifier, context, next) =>
      specifier === '@azure/functions-core' ? { url, shortCircuit: true } : next(specifier, context),
  });
}

async function readJson(file: string): Promise<unknown> {
  try {
    return JSON.parse(await readFile(file, 'utf8'));
  } catch (cause) {
    throw new Error(`${file} could not be read: ${messageOf(cause)}`, { cause });
  }
}
