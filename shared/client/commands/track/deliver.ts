import type { Session } from '../input/session.ts';
import { exitCodeOfCounts, exitCodes } from '../terminal/exit-codes.ts';
import { createMeter } from '../terminal/meter.ts';
import { note, printData, printJson, terminalSafe } from '../terminal/print.ts';
import type { Destination } from './destination.ts';
import { describe, describeHold, describeProgress, type Tracked } from './tracked.ts';

const problemsShown = 10;

export function resumeHints(session: Session, id: string, out: string | undefined): string[] {
  return [
    `Get the results: ${session.commandLine('results', id, ...(out ? ['--out', out] : []))}`,
    `Or stop it:      ${session.commandLine('cancel', id)}`,
  ];
}

/** Shows the progress until the work has ended. Ctrl-C leaves it running. */
export async function follow(session: Session, tracked: Tracked, out?: string): Promise<void> {
  const { id, ended } = tracked.summary();
  session.onDetach(() => [`Detached. ${id} goes on without this command.`, ...resumeHints(session, id, out)]);
  if (ended) return;
  const meter = createMeter();
  let notedFault: string | undefined;
  function read() {
    const summary = tracked.summary();
    const { held } = summary;
    // Each try may be refused in other words, so a hold is told once for each kind.
    if (held && held.fault !== notedFault) note(describeHold(held));
    notedFault = held?.fault ?? notedFault;
    return describeProgress(summary);
  }
  const update = () => meter.update(read);
  update();
  await tracked.follow(update).finally(() => meter.stop());
}

export async function noteProblems(tracked: Tracked): Promise<void> {
  const { held } = tracked.summary();
  if (held) note(describeHold(held));
  // The counts say what matters, and the error file may have expired.
  const problems = await tracked.problems().catch(() => []);
  for (const problem of problems.slice(0, problemsShown)) note(problem);
  if (problems.length > problemsShown) note('There are more. --json, and --out with a .jsonl file, have them all.');
}

export function exitCodeOfWork(tracked: Tracked): number {
  const { status, completed, total } = tracked.summary();
  if (tracked.wasRefused()) return exitCodes.misuse;
  return total === 0 && status !== 'completed' ? exitCodes.failed : exitCodeOfCounts(completed, total);
}

/** Hands over the results so far, says how the work went, and sets the exit code. */
export async function deliver(session: Session, tracked: Tracked, destination: Destination | undefined): Promise<void> {
  const summary = tracked.summary();
  const head = { ...summary, ...tracked.detail() };
  // Work that ran nothing must not replace the results of earlier work.
  const saves = tracked.hasResults() && destination;
  try {
    if (saves) {
      await tracked.save(destination);
      if (session.json) printJson({ ...head, out: destination.path });
    } else if (session.json) await printData(withResults(head, tracked.lines()));
    else if (tracked.hasResults()) await printData(tracked.text());
  } catch (error) {
    note(`The service keeps the results. To try again: ${session.commandLine('results', summary.id)}`);
    throw error;
  }
  await noteProblems(tracked);
  note(tracked.wasRefused() ? 'Nothing was run.' : describe(summary));
  if (saves && (destination.format || summary.completed > 0)) note(`Saved to ${destination.path}`);
  process.exitCode = exitCodeOfWork(tracked);
}

/** One JSON document, written as the results arrive. */
async function* withResults(head: object, lines: ReturnType<Tracked['lines']>): AsyncGenerator<string> {
  yield `${terminalSafe(JSON.stringify(head)).slice(0, -1)},"results":[`;
  let separator = '';
  for await (const line of lines) {
    yield `${separator}\n${terminalSafe(line)}`;
    separator = ',';
  }
  yield '\n]}\n';
}

/** What follows the start of any work: its id for later, or the wait and then its results. */
export async function awaitOrDetach(
  session: Session,
  tracked: Tracked,
  { detach, destination }: { detach?: boolean; destination: Destination | undefined },
): Promise<void> {
  if (!detach || tracked.wasRefused()) {
    await follow(session, tracked, destination?.path);
    return deliver(session, tracked, destination);
  }
  const summary = tracked.summary();
  if (session.json) printJson({ ...summary, ...tracked.detail() });
  else await printData([`${summary.id}\n`]);
  await noteProblems(tracked);
  for (const line of resumeHints(session, summary.id, undefined)) note(line);
  process.exitCode = exitCodeOfCounts(summary.total - summary.failed, summary.total);
}
