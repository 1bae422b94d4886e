import { appendFileSync, closeSync, openSync, readSync, rmSync, truncateSync } from 'node:fs';
import { setImmediate as yieldToRequests, setTimeout as sleep } from 'node:timers/promises';
import type { Usage } from '../billing/bill.ts';
import { newId } from '../random/ids.ts';
import { shuffled } from '../random/seeded.ts';
import { faultOf, hasEnded, journals } from '../state/batch.ts';
import type { Batch, BatchStatus, IndexedLine, Journal } from '../state/batch.ts';
import type { Simulation } from '../state/simulation.ts';
import { nextStep } from './next-step.ts';
import { runLine, type BatchFormat, type LineResult } from './run-line.ts';
import { moveTo, readIndex } from './store-batch.ts';

const tickMs = 20;
// One step's bounds, which keep memory flat and the server responsive.
const stepLines = 500;
const stepCharacters = 4e6;

/** Runs a new batch, or resumes one after a restart, until it ends or the simulator stops. */
export function startBatch(sim: Simulation, batch: Batch, format: BatchFormat): void {
  for (const journal of journals) {
    appendFileSync(sim.batches.path(batch.id, journal), '');
    truncateSync(sim.batches.path(batch.id, journal), batch.written[journal]);
  }
  const run = runBatch(sim, batch, format)
    .catch((error: unknown) => console.error(`The simulator could not run ${batch.id}:`, error))
    .finally(() => sim.running.delete(batch.id));
  sim.running.set(batch.id, run);
}

async function runBatch(sim: Simulation, batch: Batch, format: BatchFormat): Promise<void> {
  // Running the lines in a shuffled order shuffles the results without holding them. A restart finds the same order.
  const order = shuffled(readIndex(sim, batch), batch.shuffleSeed);
  while (!hasEnded(batch) && !sim.stopping.aborted) {
    const step = nextStep(batch, Date.now(), sim.settings.cancelSeconds);
    const done = batch.succeeded + batch.errored;
    if (step === 'wait') {
      await sleep(tickMs);
    } else if ('run' in step) {
      const lines = order.slice(done, done + Math.min(step.run, stepLines));
      commit(sim, batch, format, await runLines(sim, batch, format, lines));
      await yieldToRequests();
    } else {
      changeStatus(sim, batch, format, step.moveTo, order.slice(done));
    }
  }
  if (hasEnded(batch)) rmSync(sim.batches.path(batch.id, 'input'), { force: true });
}

/** May stop early, when the lines are large. */
async function runLines(
  sim: Simulation,
  batch: Batch,
  format: BatchFormat,
  lines: IndexedLine[],
): Promise<LineResult[]> {
  const results: LineResult[] = [];
  const input = openSync(sim.batches.path(batch.id, 'input'), 'r');
  try {
    let characters = 0;
    for (const { customId, offset, length } of lines) {
      const bytes = Buffer.allocUnsafe(length);
      readSync(input, bytes, 0, length, offset);
      const result = await runLine(sim, batch, format, { customId, raw: bytes.toString() });
      results.push(result);
      characters += length + result.text.length;
      if (characters > stepCharacters) break;
    }
    return results;
  } finally {
    closeSync(input);
  }
}

/** Saving the record is the commit point: a line is billed if and only if its result is kept. */
function commit(sim: Simulation, batch: Batch, format: BatchFormat, results: LineResult[]): void {
  const additions: Record<Journal, string> = { output: '', errors: '', bill: '' };
  for (const { succeeded, text, billed } of results) {
    batch[succeeded ? 'succeeded' : 'errored']++;
    additions[succeeded ? 'output' : format.failuresIn] += text;
    if (!billed) continue;
    additions.bill += `${JSON.stringify(billed)}\n`;
    for (const name of Object.keys(billed.usage) as (keyof Usage)[]) batch.usage[name] += billed.usage[name];
  }
  for (const journal of journals) append(sim, batch, journal, additions[journal]);
  sim.batches.save(batch);
}

function changeStatus(
  sim: Simulation,
  batch: Batch,
  format: BatchFormat,
  status: BatchStatus,
  unrun: IndexedLine[],
): void {
  const cutShort = status === 'expired' || status === 'cancelled';
  if (cutShort && !faultOf(batch, 'omit_unrun')) {
    const lines = unrun.map(({ customId }) => format.resultLine(customId, newId('req_'), { type: status }));
    append(sim, batch, format.failuresIn, lines.map((line) => `${JSON.stringify(line)}\n`).join(''));
  }
  if (cutShort || status === 'completed') format.publish?.(sim, batch);
  moveTo(sim, batch, status);
}

function append(sim: Simulation, batch: Batch, journal: Journal, text: string): void {
  if (text === '') return;
  const bytes = Buffer.from(text);
  appendFileSync(sim.batches.path(batch.id, journal), bytes);
  batch.written[journal] += bytes.length;
}
