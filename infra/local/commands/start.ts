import path from 'node:path';
import { CommandError } from '../../../shared/client/commands/terminal/exit-codes.ts';
import { checkCoreTools } from '../core-tools/check-installed.ts';
import { projectRoot } from '../disk/paths.ts';
import { whenAborted } from '../processes/serve-parent.ts';
import { parsePort, readLocalSettings } from '../stack/local-settings.ts';
import { startStack } from '../stack/start-stack.ts';
import { banner } from './banner.ts';
import { interruption, resolveUserPath } from './invocation.ts';
import { problemPrinter } from './print-problems.ts';

export interface StartFlags {
  port?: string;
  dataDir?: string;
  func?: boolean;
}

export async function start(flags: StartFlags): Promise<void> {
  const example = path.join(projectRoot, 'local.settings.example.json');
  const settings = await readLocalSettings(['local.settings.json', ...(flags.func ? [example] : [])]);
  const port = flags.port === undefined ? settings.port : parsePort(flags.port, '--port');
  const dataDir = flags.dataDir === undefined ? settings.dataDir : resolveUserPath(flags.dataDir);
  if (flags.func) checkCoreTools();

  const interrupted = interruption();
  const crash = Promise.withResolvers<string>();
  console.log('Starting Twolane…');
  const stack = await startStack({
    dataDir,
    port,
    settings: settings.app,
    simulator: settings.hasProviders ? undefined : {},
    host: flags.func ? 'core-tools' : 'local',
    signal: interrupted,
    onLine: problemPrinter(),
    onCrash: (service, how) => crash.resolve(`${service} ended unexpectedly (${how})`),
  }).catch((error: unknown) => {
    if (!interrupted.aborted) throw error;
  });
  if (!stack) return;

  console.log(`\n${banner(stack, dataDir, settings)}`);
  const failure = await Promise.race([whenAborted(interrupted), crash.promise]);
  await stack.stop();
  if (failure) throw new CommandError(`Twolane stopped because ${failure}. See ${stack.logFile}`);
  console.log('\nStopped. The data is kept for the next start.');
}
