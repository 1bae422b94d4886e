#!/usr/bin/env node
import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { repeated } from '../../shared/client/commands/input/flags.ts';
import { addServiceCommands, runProgram } from '../../shared/client/commands/program.ts';
import type { DemoFlags } from './commands/demo.ts';
import type { StartFlags } from './commands/start.ts';
import { findLocalStack } from './stack/find-local-stack.ts';

const stackNeedsNode = 24;

/** The stack's code is loaded only by the commands that run one, and only on a Node that can run it. */
async function withStack(run: () => Promise<void>): Promise<void> {
  if (parseInt(process.versions.node) >= stackNeedsNode) return run();
  await (await import('./commands/run-on-newer-node.ts')).runOnNewerNode(stackNeedsNode);
}

const program = new Command('twolane')
  .description('Runs AI jobs now, or in provider batches at half price.')
  .version(manifest.version);

program
  .command('start')
  .summary('run the service on this machine')
  .description('Run the service on this machine until Ctrl-C.')
  .option('--port <number>', 'the port to listen on, or 0 for any free one (default: TWOLANE_PORT, or 7071)')
  .option('--data-dir <path>', 'where data is kept between runs (default: TWOLANE_DATA_DIR, or .twolane)')
  .option('--func', 'host the app in Azure Functions Core Tools')
  .action((flags: StartFlags) => withStack(async () => (await import('./commands/start.ts')).start(flags)));

program
  .command('demo')
  .summary('summarise a PDF on both lanes, and compare their costs')
  .description('Summarise a PDF on both lanes, in a stack of its own, and compare their costs.')
  .argument('[file]', 'the PDF (default: a two-page sample)')
  .option('--real', 'use the configured providers, which costs money, in place of the simulator')
  .option('--model <model>', 'a model to use; may be repeated, and the first also runs on the sync lane', repeated)
  .action((file: string | undefined, flags: DemoFlags) =>
    withStack(async () => (await import('./commands/demo.ts')).demo(file, flags)),
  );

addServiceCommands(program, findLocalStack);
await runProgram(program);
