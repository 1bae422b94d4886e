import { z } from 'zod';
import type { Answer } from '../answers/answer.ts';
import { contextWindow, countTokens, type Caller } from '../answers/prompt.ts';
import { noUsage } from '../billing/bill.ts';
import { seededRandom } from '../random/seeded.ts';
import { checkParams, invalid } from './errors.ts';
import { requireModel } from './request-rules.ts';

const maxInputs = 2048;
const maxRequestTokens = 300_000;

const text = z.string().min(1);
const tokenIds = z.array(z.int().nonnegative()).min(1);
const embeddingsRequest = z.strictObject({
  model: z.string(),
  input: z.union([text, z.array(text).min(1).max(maxInputs), tokenIds, z.array(tokenIds).min(1).max(maxInputs)]),
  dimensions: z.int().positive().nullish(),
  encoding_format: z.enum(['float', 'base64']).nullish(),
  stream: z.literal(false).nullish(),
  user: z.string().nullish(),
});

/** A list of numbers is one input, already in tokens. */
export function embeddingInputs(input: unknown): unknown[] {
  return Array.isArray(input) && typeof input[0] !== 'number' ? input : [input];
}

export function answerEmbeddings(caller: Caller, body: unknown): Answer {
  const request = checkParams(embeddingsRequest, body);
  const model = requireModel(request.model, 'embedding');
  const { dimensions: most = 0 } = model;
  const dimensions = request.dimensions ?? most;
  if (dimensions > most) throw invalid('dimensions', `Invalid 'dimensions': must be at most ${most}.`);

  const inputs = embeddingInputs(request.input) as (string | number[])[];
  const counts = inputs.map((input) => (typeof input === 'string' ? countTokens(input) : input.length));
  const window = contextWindow(caller.sim, model);
  if (Math.max(...counts) > window) {
    throw invalid('input', `This model's maximum context length is ${window} tokens.`, 'context_length_exceeded');
  }
  const tokens = counts.reduce((sum, count) => sum + count);
  if (tokens > maxRequestTokens) {
    throw invalid(
      'input',
      `Requested ${tokens} tokens, max ${maxRequestTokens} per request.`,
      'max_tokens_per_request',
    );
  }

  const data = inputs.map((input, index) => {
    const vector = embed(JSON.stringify([model.name, input]), dimensions);
    const embedding =
      request.encoding_format === 'base64' ? Buffer.from(vector.buffer).toString('base64') : [...vector];
    return { object: 'embedding', embedding, index };
  });
  return {
    id: null,
    model,
    usage: { ...noUsage, input_tokens: tokens },
    body: { object: 'list', data, model: model.snapshot, usage: { prompt_tokens: tokens, total_tokens: tokens } },
  };
}

/** Of unit length, and as coarse as OpenAI's own values, which makes the two encodings exactly equal. */
export function embed(seed: string, dimensions: number): Float32Array {
  const random = seededRandom(seed);
  const vector = new Float32Array(dimensions).map(() => random() - 0.5);
  const length = Math.sqrt(vector.reduce((sum, value) => sum + value * value, 0));
  // Adding zero turns -0, which JSON cannot carry, into 0.
  return vector.map((value) => Math.round((value / length) * 2 ** 15) / 2 ** 15 + 0);
}
