import { z } from 'zod';
import { tryParseJson } from '../../../shared/client/http/try-parse-json.ts';
import type { Observer } from '../processes/start-child.ts';
import { appService } from '../stack/start-app.ts';

interface Problem {
  /** Repeats of one kind are held back. */
  kind: string;
  text: string;
}

const logEntry = z.looseObject({ level: z.string(), event: z.string() });
const labels: Record<string, string> = { warn: 'warning', error: 'error' };
const quietMs = 30_000;
const maxLength = 300;

/** Prints warnings and errors, each kind at most twice a minute: an outage repeats its own every second. */
export function problemPrinter(print: (text: string) => void = console.error): Required<Observer>['onLine'] {
  const recent = new Set<string>();
  return (service, line, stream) => {
    const problem = findProblem(line, service === appService && stream === 'stderr');
    if (!problem || recent.has(problem.kind)) return;
    recent.add(problem.kind);
    setTimeout(() => recent.delete(problem.kind), quietMs).unref();
    print(`${new Date().toTimeString().slice(0, 8)} ${problem.text}`);
  };
}

/** A line that is no log entry counts only as an error of the host, such as an invocation that failed. */
function findProblem(line: string, isHostError: boolean): Problem | undefined {
  // Core Tools puts the time in front.
  const entry = logEntry.safeParse(tryParseJson(line.slice(line.indexOf('{')))).data;
  if (!entry) {
    // The host keeps a stack trace on one line, with its breaks escaped.
    const text = line.replace(/\\n.*/, '').slice(0, maxLength);
    return isHostError && /^\S/.test(text) ? { kind: text.slice(0, 40), text: `host: ${text}` } : undefined;
  }

  const { level, event, ...fields } = entry;
  if (!labels[level]) return undefined;
  const details = Object.entries(fields)
    .filter(([name]) => name !== 'stack')
    .map(([name, value]) => `${name}=${JSON.stringify(value).slice(0, maxLength)}`);
  return { kind: event, text: [`${labels[level]}: ${event}`, ...details].join('  ') };
}
