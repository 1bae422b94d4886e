import { withMembers } from '../../platform/json-text.ts';
import { keepCacheMarks, leastCachedCharacters, maxCacheMarks } from '../cache-marks.ts';
import { countAt, textAt } from '../tolerant.ts';

/** These write at most 64,000 tokens, and later ones 128,000. */
const shorter = /^claude-(3|haiku-4|sonnet-4-(5|0|2)|opus-4-5)/;

/** The schema and the effort stay as they are, since the translation of every chat request fits them. */
export function fitProfileRequest(body: string): string {
  const request: unknown = JSON.parse(body);
  const model = textAt(request, 'model') ?? '';
  const maxOutput = shorter.test(model) ? 64_000 : 128_000;
  let marks = 0;
  return withMembers(body, {
    messages: keepCacheMarks(request, (characters) => characters >= leastCachedCharacters && ++marks <= maxCacheMarks),
    max_completion_tokens: Math.min(countAt(request, 'max_completion_tokens'), maxOutput) || undefined,
    frequency_penalty: undefined,
    presence_penalty: undefined,
  });
}
