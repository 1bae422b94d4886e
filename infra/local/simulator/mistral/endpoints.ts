import { z } from 'zod';
import type { Answer } from '../answers/answer.ts';
import { contextWindow, countTokens, type Caller } from '../answers/prompt.ts';
import { noUsage } from '../billing/bill.ts';
import { embed } from '../openai/embeddings.ts';
import { jsonObject } from '../openai/request-rules.ts';
import { newId } from '../random/ids.ts';
import { answerChat } from './chat.ts';
import { checkParams, refuse, requireModel } from './errors.ts';

const embeddingsRequest = z.strictObject({
  model: z.string(),
  input: z.union([z.string(), z.array(z.string()).min(1)]),
  metadata: jsonObject.nullish(),
  output_dimension: z.int().positive().nullish(),
  output_dtype: z.literal('float').optional(),
  encoding_format: z.enum(['float', 'base64']).optional(),
});

function answerEmbeddings({ sim }: Caller, body: unknown): Answer {
  const request = checkParams(embeddingsRequest, body);
  const model = requireModel(request.model, 'embedding');
  if (request.output_dimension)
    throw refuse('invalid_request_invalid_args', 'This model does not support output_dimension.');
  const inputs = [request.input].flat();
  const tokens = inputs.reduce((sum, input) => sum + countTokens(input), 0);
  const window = contextWindow(sim, model);
  if (inputs.some((input) => countTokens(input) > window))
    throw refuse('invalid_request_prompt', `An input is exceeding max ${window} tokens.`);

  const data = inputs.map((input, index) => {
    const vector = embed(JSON.stringify([model.name, input]), model.dimensions ?? 0);
    const asText = request.encoding_format === 'base64';
    return {
      object: 'embedding',
      embedding: asText ? Buffer.from(vector.buffer).toString('base64') : [...vector],
      index,
    };
  });
  const id = newId('');
  const usage = { prompt_tokens: tokens, total_tokens: tokens, completion_tokens: 0, prompt_audio_seconds: null };
  const whole = { id, object: 'list', data, model: request.model, usage };
  return { id, model, usage: { ...noUsage, input_tokens: tokens }, body: whole };
}

/** What answers a sync call also answers a batch's line. */
export const endpoints = { '/v1/chat/completions': answerChat, '/v1/embeddings': answerEmbeddings };
export type Endpoint = keyof typeof endpoints;
export const endpointNames = Object.keys(endpoints) as Endpoint[];
