import { z } from 'zod';
import type { Answer } from '../answers/answer.ts';
import { countTokens, type Caller } from '../answers/prompt.ts';
import { noUsage } from '../billing/bill.ts';
import { checkParams } from './errors.ts';
import { ignored, requireModel, unixSeconds } from './request-rules.ts';

const imagesRequest = z.strictObject({
  model: z.string(),
  prompt: z.string().min(1).max(32_000),
  n: z.int().min(1).max(10).nullish(),
  quality: z.enum(['low', 'medium', 'high', 'auto']).nullish(),
  size: z.enum(['1024x1024', '1536x1024', '1024x1536', 'auto']).nullish(),
  output_format: z.literal('png', 'the simulator draws only PNG').nullish(),
  stream: z.literal(false, 'the simulator does not stream images').nullish(),
  ...ignored('background', 'moderation', 'safety_identifier', 'user'),
});

const tokensPerImage = { low: 272, medium: 1056, high: 4160 };
/** A PNG of one pixel. */
const picture = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg==';

export function answerImages(_: Caller, body: unknown): Answer {
  const request = checkParams(imagesRequest, body);
  const model = requireModel(request.model, 'image');
  const quality = !request.quality || request.quality === 'auto' ? 'medium' : request.quality;
  const data = Array.from({ length: request.n ?? 1 }, () => ({ b64_json: picture }));
  const tokens = { input_tokens: countTokens(request.prompt), output_tokens: data.length * tokensPerImage[quality] };
  return {
    id: null,
    model,
    usage: { ...noUsage, ...tokens },
    // Unlike other answers, this one does not name its model.
    body: {
      created: unixSeconds(Date.now()),
      data,
      output_format: 'png',
      quality,
      usage: {
        ...tokens,
        total_tokens: tokens.input_tokens + tokens.output_tokens,
        input_tokens_details: { text_tokens: tokens.input_tokens, image_tokens: 0 },
      },
    },
  };
}
