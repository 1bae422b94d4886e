import { CommanderError, type Command } from 'commander';
import { TwolaneError } from '../http/errors.ts';
import { addAgentsCommand } from './agents/agents-command.ts';
import { addArchivesCommand } from './archives-command.ts';
import { addDoctorCommand } from './doctor/doctor-command.ts';
import { openSession, type Connect, type FindLocalStack } from './input/session.ts';
import { addJobsCommand } from './jobs-command.ts';
import { addKeyCommands } from './keys-command.ts';
import { addPriceCommands } from './prices-command.ts';
import { addProfileCommands } from './profiles-command.ts';
import { addBatchCommand } from './run/batch-command.ts';
import { addRunCommand } from './run/run-command.ts';
import { exitCodeOf, exitCodes, exitCodesHelp } from './terminal/exit-codes.ts';
import { messageWithFlags } from './terminal/flag-hints.ts';
import { note, printable, printJson } from './terminal/print.ts';
import { addTrackCommands } from './track/track-commands.ts';
import { addUsageCommand } from './usage-command.ts';

const serviceHelp = `
The service is the one that TWOLANE_URL and TWOLANE_API_KEY name, or else the
one that \`twolane start\` runs from this folder or a folder above it.

${exitCodesHelp}`;

const leavesOf = (command: Command): Command[] =>
  command.commands.length > 0 ? command.commands.flatMap(leavesOf) : [command];

/** Adds the commands that speak to a service. */
export function addServiceCommands(program: Command, findLocalStack: FindLocalStack): void {
  const others = new Set(leavesOf(program));
  const connect: Connect = (command) => openSession(command, findLocalStack);
  const adders = [addRunCommand, addBatchCommand, addAgentsCommand, addJobsCommand, addTrackCommands, addUsageCommand];
  for (const add of [
    ...adders,
    addArchivesCommand,
    addProfileCommands,
    addPriceCommands,
    addKeyCommands,
    addDoctorCommand,
  ])
    add(program, connect);
  for (const command of leavesOf(program).filter((leaf) => !others.has(leaf))) {
    command
      .option('--json', 'print one JSON document')
      .option('--data-dir <path>', 'use the local stack that was started with this')
      // Whoever closes the pipe, as `head` does, has all that they want.
      .hook('preAction', () => void process.stdout.on('error', leaveIfClosed));
  }
  program.addHelpText('after', serviceHelp);
}

function leaveIfClosed(error: NodeJS.ErrnoException): void {
  if (error.code !== 'EPIPE') note(`Cannot write the output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? undefined : exitCodes.failed);
}

/** The one boundary: every failure becomes a message and an exit code. */
export async function runProgram(program: Command): Promise<void> {
  let running = program;
  program.hook('preAction', (_, command) => void (running = command));
  for (const pending = [program]; pending.length > 0;) pending.push(...(pending.pop()?.exitOverride().commands ?? []));
  try {
    await program.parseAsync();
  } catch (error) {
    // Commander has printed its own message, or the help that was asked for.
    if (error instanceof CommanderError) return void (process.exitCode = error.exitCode && exitCodes.misuse);
    const exitCode = exitCodeOf(error);
    if (exitCode === undefined) throw error;
    const message = error instanceof TwolaneError ? messageWithFlags(running, error) : (error as Error).message;
    console.error(printable(message));
    if (running.opts().json) printJson({ error: { message, code: error instanceof TwolaneError ? error.code : null } });
    process.exitCode = exitCode;
  }
}
