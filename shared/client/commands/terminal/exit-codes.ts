import { ConnectionError, TwolaneError } from '../../http/errors.ts';

export const exitCodes = { ok: 0, failed: 1, misuse: 2, partial: 3, noService: 4, detached: 130 } as const;

export const exitCodesHelp = `Exit codes:
  0    success
  1    failure: nothing succeeded
  2    misuse: a wrong argument, setting or input, and nothing was run
  3    partial failure: some succeeded, and some did not
  4    the service cannot be reached, or refuses the key
  130  detached by Ctrl-C`;

/** A failure that the user can put right. Its message is printed alone, with no stack trace. */
export class CommandError extends Error {
  override name = 'CommandError';
  readonly exitCode: number;

  constructor(message: string, exitCode: number = exitCodes.failed) {
    super(message);
    this.exitCode = exitCode;
  }
}

export const misuse = (message: string): CommandError => new CommandError(message, exitCodes.misuse);

export function exitCodeOfCounts(succeeded: number, total: number): number {
  return succeeded === total ? exitCodes.ok : succeeded > 0 ? exitCodes.partial : exitCodes.failed;
}

/** Undefined for a fault of ours, which is the only kind worth a stack trace. */
export function exitCodeOf(error: unknown): number | undefined {
  if (error instanceof CommandError) return error.exitCode;
  // A system error names its cause and its path.
  if (!(error instanceof TwolaneError))
    return error instanceof Error && 'syscall' in error ? exitCodes.failed : undefined;
  const { status = 0, code } = error;
  if (error instanceof ConnectionError || code === 'unexpected_answer' || [401, 403, 503].includes(status)) {
    return exitCodes.noService;
  }
  return code === 'invalid_client_option' || [400, 404, 413, 422].includes(status)
    ? exitCodes.misuse
    : exitCodes.failed;
}
