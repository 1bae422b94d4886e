import { phaseOf } from '../state/background.ts';
import { hasEnded } from '../state/batch.ts';
import type { Simulation } from '../state/simulation.ts';

/** Batches and responses with a completion window share one queue for each account and model. */
export function queueHasRoom(sim: Simulation, account: string, model: string | null, tokens: number): boolean {
  const waiting = [
    ...sim.batches.all().filter((batch) => !hasEnded(batch) && batch.fileFaults.length === 0),
    ...sim.responses.all().filter((response) => phaseOf(response) !== 'over'),
  ].filter((other) => other.account === account && other.model === model);
  const enqueued = waiting.reduce((sum, other) => sum + other.enqueuedTokens, tokens);
  return enqueued <= (sim.settings.enqueuedTokenLimit ?? Infinity);
}

export function queueIsFull({ settings: { enqueuedTokenLimit: limit } }: Simulation, model: string | null): string {
  return (
    `Enqueued token limit reached for ${model}. ` +
    (limit ? `Limit: ${limit.toLocaleString('en-US')} enqueued tokens. ` : '') +
    'Please try again once some in_progress batches have been completed.'
  );
}
