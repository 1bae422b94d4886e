import type { BatchFormat } from '../batches/run-line.ts';
import { fieldsOf } from '../answers/walk-schema.ts';
import { answerEmbed } from './embed.ts';
import { rpcStatus } from './errors.ts';
import { answerGenerate } from './generate.ts';

export const geminiBatchFormat: BatchFormat = {
  failuresIn: 'output',

  async answer(sim, { id, account, endpoint, model }, line, padToBytes) {
    const answer = endpoint === 'asyncBatchEmbedContent' ? answerEmbed : answerGenerate;
    return answer({ sim, account, lane: 'batch', batchId: id, padToBytes }, model ?? '', fieldsOf(line).request);
  },

  // A batch that was cut short has no results, so the lines that it never ran are never seen.
  resultLine(key, _, outcome) {
    if (outcome.type === 'errored') return { key, error: rpcStatus(outcome.error) };
    if (outcome.type !== 'replied') return { key };
    return outcome.status < 300 ? { response: outcome.body, key } : { key, error: outcome.body };
  },
};
