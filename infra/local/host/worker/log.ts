import { inspect } from 'node:util';

export type LogLevel = 'trace' | 'debug' | 'information' | 'warning' | 'error' | 'critical' | 'none';

function asLine(message: string): string {
  return `${message.replace(/\r?\n/g, '\\n')}\n`;
}

/** Writes one line. Levels below information are dropped, as by Azure's default filter. */
export function writeLog(level: LogLevel, message: string): void {
  if (level === 'trace' || level === 'debug' || level === 'none') return;
  const stream = level === 'information' ? process.stdout : process.stderr;
  // Lines that are logged together leave in one write.
  stream.cork();
  stream.write(asLine(message));
  process.nextTick(() => stream.uncork());
}

/** Ends the process, once the reason has left it: a write to a pipe can be asynchronous. */
export function exitWith(reason: string): void {
  process.stderr.write(asLine(reason), () => process.exit(1));
}

export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message || error.name;
  return typeof error === 'string' ? error : inspect(error);
}

export function stackOf(error: unknown): string {
  return (error instanceof Error && error.stack) || messageOf(error);
}
