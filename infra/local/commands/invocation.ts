// What a command needs to know of the terminal and the process that started it.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { commandLineOf } from '../processes/command-line-of.ts';

/** Resolves a path from where the user typed the command. npm moves to the package's folder, and notes the old one. */
export function resolveUserPath(typed: string): string {
  const { INIT_CWD: typedIn, npm_package_json: manifest } = process.env;
  const movedByNpm = typedIn && manifest && path.dirname(manifest) === process.cwd();
  return path.resolve(movedByNpm ? typedIn : '.', typed);
}

/** Aborts on Ctrl-C, on a request to terminate, and when the terminal or the process that ran this has gone. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  const interrupt = (): void => controller.abort();
  // Repeats are ignored: npm passes on a Ctrl-C that has already reached this process, and every stop has a time limit.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, interrupt);
  for (const stream of [process.stdout, process.stderr]) stream.on('error', interrupt);
  // The channel is to an older Node, which has run this command again.
  process.on('disconnect', interrupt).channel?.unref();
  if (process.connected === false) interrupt();

  // npm runs a script through a shell that passes no signal on, so killing npm would leave the stack running.
  if (process.env.npm_lifecycle_event) {
    const throughShell = process.platform === 'linux' && /^\S*sh -c /.test(commandLineOf(process.ppid));
    const launcher = (): string => (throughShell ? `${process.ppid} ${parentOf(process.ppid)}` : `${process.ppid}`);
    const atStart = launcher();
    setInterval(() => launcher() === atStart || interrupt(), 250).unref();
  }
  return controller.signal;
}

function parentOf(pid: number): string | undefined {
  try {
    return /^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1];
  } catch {
    return undefined;
  }
}
