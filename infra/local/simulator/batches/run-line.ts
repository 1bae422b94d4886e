import type { Answer } from '../answers/answer.ts';
import { billEntry, type BillEntry } from '../billing/bill.ts';
import { ApiError } from '../faults/api-error.ts';
import { changeBill } from '../answers/change-bill.ts';
import { injectedError } from '../faults/injected-error.ts';
import { overlay } from '../faults/overlay.ts';
import { newId } from '../random/ids.ts';
import type { Batch } from '../state/batch.ts';
import type { Simulation } from '../state/simulation.ts';

export type Outcome =
  | { type: 'replied'; status: number; body: unknown }
  | { type: 'errored'; error: ApiError; shape: 'response' | 'error' }
  | { type: 'expired' | 'cancelled' };

/** How a provider's batches differ: what a line holds, and how and where results are written. */
export interface BatchFormat {
  /** The journal of the lines that did not succeed. */
  failuresIn: 'output' | 'errors';
  answer(sim: Simulation, batch: Batch, line: unknown, padToBytes: number | undefined): Promise<Answer>;
  resultLine(customId: string, requestId: string, outcome: Outcome): object;
  /** Called just before a batch ends, and again if a kill comes between the two. */
  publish?(sim: Simulation, batch: Batch): void;
}

export interface LineResult {
  succeeded: boolean;
  /** What goes into the results, line ends included. */
  text: string;
  billed?: BillEntry;
}

export async function runLine(
  sim: Simulation,
  batch: Batch,
  format: BatchFormat,
  { customId, raw }: { customId: string; raw: string },
): Promise<LineResult> {
  const requestId = newId('req_');
  const render = (outcome: Outcome): string => `${JSON.stringify(format.resultLine(customId, requestId, outcome))}\n`;
  const fault = sim.faults.forLine(batch.provider, raw);

  let answer: Answer;
  try {
    if (fault?.type === 'error' || fault?.type === 'no_credit') throw injectedError(batch.provider, fault);
    answer = await format.answer(sim, batch, JSON.parse(raw), fault?.type === 'pad' ? fault.bytes : undefined);
    if (answer.toEvents) throw new ApiError(400, 'Streaming is not supported in a batch.');
  } catch (cause) {
    // Anything but a refusal is a defect of the simulator's, which must show in the result and spare the other lines.
    const error = cause instanceof ApiError ? cause : new ApiError(500, `The simulator failed: ${String(cause)}`);
    const shape = fault?.type === 'error' ? fault.shape : 'response';
    return { succeeded: false, text: render({ type: 'errored', error, shape }) };
  }

  answer = changeBill(answer, fault);
  const made = fault?.type === 'overlay' ? overlay(answer.body, fault.fields) : answer.body;
  const { status, body } = fault?.type === 'reply' ? fault : { status: 200, body: made };
  const text = render({ type: 'replied', status, body });
  const source = { account: batch.account, batch_id: batch.id, custom_id: customId, request_id: requestId };
  const billed = fault && 'billed' in fault && !fault.billed ? undefined : billEntry(answer, source);
  switch (fault?.type) {
    case 'malformed':
      return { succeeded: true, billed, text: `${text.slice(0, text.length / 2)}\n` };
    case 'missing':
      return { succeeded: true, billed, text: '' };
    case 'duplicate':
      return { succeeded: true, billed, text: text + text };
    default:
      return { succeeded: status < 300, billed, text };
  }
}
