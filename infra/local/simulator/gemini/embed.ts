import { z } from 'zod';
import type { Answer } from '../answers/answer.ts';
import { contextWindow, countTokens, type Caller } from '../answers/prompt.ts';
import { noUsage } from '../billing/bill.ts';
import { embed } from '../openai/embeddings.ts';
import { checkParams, invalid } from './errors.ts';
import { requireModel } from './model-rules.ts';

const embedRequest = z.strictObject({
  model: z.string().optional(),
  content: z.strictObject({
    role: z.string().optional(),
    parts: z.array(z.strictObject({ text: z.string().min(1) })).min(1),
  }),
  outputDimensionality: z.int().positive().optional(),
});
const batchRequest = z.strictObject({
  requests: z
    .array(embedRequest.required({ model: true }))
    .min(1)
    .max(100, 'at most 100 requests can be in one batch'),
});

/** A line of a batch embeds one text, and a call a list of them. */
export function answerEmbed({ sim, lane }: Caller, name: string, body: unknown): Answer {
  const requests = lane === 'batch' ? [checkParams(embedRequest, body)] : checkParams(batchRequest, body).requests;
  const model = requireModel(name, 'embedContent');
  const { dimensions: most = 0 } = model;
  let tokens = 0;
  const embeddings = requests.map(({ model: repeated, content, outputDimensionality: dimensions = most }) => {
    requireModel(name, 'embedContent', repeated);
    if (dimensions > most) throw invalid(`The output_dimensionality must be at most ${most}.`);
    const text = content.parts.map((part) => part.text).join('');
    // A text that is too long is cut, and not refused.
    tokens += Math.min(countTokens(text), contextWindow(sim, model));
    return { values: [...embed(JSON.stringify([name, text]), dimensions)] };
  });
  const vectors = lane === 'batch' ? { embedding: embeddings[0] } : { embeddings };
  const usage = { ...noUsage, input_tokens: tokens };
  return { id: null, model, usage, body: { ...vectors, usageMetadata: { promptTokenCount: tokens } } };
}
