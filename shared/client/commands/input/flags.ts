import { InvalidArgumentError, Option, type Command } from 'commander';
import { misuse } from '../terminal/exit-codes.ts';

export function wholeNumber(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number, from 1 up.');
}

export const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

/** Collects a flag that may be repeated, each time as name=value. */
export function pairs(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const at = text.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Write it as name=value.');
  return { ...earlier, [text.slice(0, at)]: text.slice(at + 1) };
}

const isDuration = (text: string): boolean => /^\d+(\.\d+)? ?[smhd]$/.test(text);

export function duration(text: string): string {
  if (isDuration(text) && parseFloat(text) > 0) return text;
  throw new InvalidArgumentError('It must be a duration such as 30m or 2h.');
}

/** Checked here too, so that a slip is not found only after a long upload. */
function deadline(text: string): string {
  if (isDuration(text) && parseFloat(text) > 0) return text;
  const time = /^\d{4}-\d\d-\d\dT.*(Z|[+-]\d\d:\d\d)$/.test(text) ? Date.parse(text) : NaN;
  if (time > Date.now()) return new Date(time).toISOString();
  const tomorrow = new Date(Date.now() + 86_400_000).toISOString().slice(0, 10);
  throw new InvalidArgumentError(
    `It must be a duration such as 90m or 2h, or a future time such as ${tomorrow}T18:00Z.`,
  );
}

export interface StartFlags {
  deadline?: string;
  onDeadline?: 'escalate' | 'expire';
  fallback?: string[];
  dryRun?: boolean;
  detach?: boolean;
  out?: string;
}

/** The flags of the commands that start work. */
export function addStartFlags(command: Command): Command {
  return command
    .option('--deadline <when>', 'have the answers by then, at full price if need be: 45m, 2h or a time', deadline)
    .addOption(new Option('--on-deadline <what>', 'expire gives up what is late').choices(['escalate', 'expire']))
    .option('--fallback <model>', 'answers when the model is gone, down or held; may be repeated', repeated)
    .addOption(new Option('--dry-run', 'check the input and estimate the cost, and run nothing').conflicts('detach'))
    .addOption(new Option('--detach', 'print the id and exit, without waiting').conflicts('out'))
    .hook('preAction', () => {
      const flags = command.opts<StartFlags>();
      if (flags.onDeadline && !flags.deadline) throw misuse('--on-deadline needs --deadline.');
    });
}

/** A batch takes its deadline as a duration, and by default expires at one of a day or more. */
export function batchDeadline({ deadline: when, onDeadline = 'escalate' }: StartFlags): {
  completion_window?: string;
  on_deadline?: StartFlags['onDeadline'];
} {
  if (!when) return {};
  const window = isDuration(when) ? when : `${Math.max(0, Math.floor((Date.parse(when) - Date.now()) / 1000))}s`;
  return { completion_window: window, on_deadline: onDeadline };
}
