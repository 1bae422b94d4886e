import type { BatchFormat, Outcome } from '../batches/run-line.ts';
import { errorBody } from './errors.ts';
import type { ApiVersion } from './message-request.ts';
import { answerMessage } from './messages.ts';

export const anthropicBatchFormat: BatchFormat = {
  failuresIn: 'output',

  answer(sim, { id, account, apiVersion }, line, padToBytes) {
    const { params } = line as { params: unknown };
    return answerMessage({ sim, account, lane: 'batch', batchId: id, padToBytes }, apiVersion as ApiVersion, params);
  },

  resultLine: (customId, requestId, outcome) => ({ custom_id: customId, result: resultOf(outcome, requestId) }),
};

function resultOf(outcome: Outcome, requestId: string): object {
  switch (outcome.type) {
    case 'replied':
      return outcome.status < 300
        ? { type: 'succeeded', message: outcome.body }
        : { type: 'errored', error: outcome.body };
    case 'errored':
      return { type: 'errored', error: errorBody(outcome.error, requestId) };
    case 'expired':
      return { type: 'expired' };
    case 'cancelled':
      return { type: 'canceled' };
  }
}
