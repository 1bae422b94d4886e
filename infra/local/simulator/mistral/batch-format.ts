import { overlay } from '../faults/overlay.ts';
import { fieldsOf } from '../answers/walk-schema.ts';
import type { BatchFormat, Outcome } from '../batches/run-line.ts';
import { openaiBatchFormat } from '../openai/batch-format.ts';
import { newId } from '../random/ids.ts';
import { endpoints, type Endpoint } from './endpoints.ts';
import { errorBody } from './errors.ts';

/** What a batch's answers have, and those of a call do not. */
const batchUsage = { prompt_audio_seconds: null, prompt_token_details: null, request_count: 0, service_tier: null };

export const mistralBatchFormat: BatchFormat = {
  ...openaiBatchFormat,

  async answer(sim, { id, account, endpoint, model }, line, padToBytes) {
    const caller = { sim, account, lane: 'batch', batchId: id, padToBytes } as const;
    // The job's model stands before any that a line names.
    const answer = await endpoints[endpoint as Endpoint](caller, { ...fieldsOf(fieldsOf(line).body), model });
    return { ...answer, body: fieldsOf(overlay(answer.body, { usage: batchUsage })) };
  },

  resultLine: (customId, _, outcome) => ({ id: newId('batch-'), custom_id: customId, ...resultOf(outcome) }),
};

function resultOf(outcome: Outcome): object {
  if (outcome.type === 'replied') return { response: { status_code: outcome.status, body: outcome.body }, error: null };
  if (outcome.type !== 'errored') throw new Error('Mistral lists no line that it has not run.');
  const { error, shape } = outcome;
  return shape === 'response'
    ? { response: { status_code: error.status, body: errorBody(error) }, error: null }
    : { response: null, error: { message: error.message, code: error.status } };
}
