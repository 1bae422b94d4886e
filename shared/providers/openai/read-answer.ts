import { isObject } from '../../platform/json-text.ts';
import { answerIdsOf } from '../answer-ids.ts';
import type { Answer, Outcome } from '../contract.ts';
import { falseAnswer } from '../false-answer.ts';
import { listAt, textAt } from '../tolerant.ts';
import { findError } from './find-error.ts';
import { readUsage } from './read-usage.ts';

export const billOf = (body: unknown): Pick<Answer, 'model' | 'usage'> => ({
  model: textAt(body, 'model'),
  usage: readUsage(body),
});

/** `body` is `text` parsed. Null where it is no JSON object. */
export function readAnswer(body: unknown, text: string, requestId: string | undefined): Outcome | null {
  if (!isObject(body)) return null;
  const billed = billOf(body);
  const error = findError(body);
  if (error) return falseAnswer(error, billed);
  return { status: 'succeeded', body: text, ...billed, requestId, answerIds: keptIds(body) };
}

/** Of OpenAI's answers, only a response and its items can be named by a later request. */
function keptIds(body: Record<string, unknown>): string[] | undefined {
  return body.object === 'response' ? answerIdsOf([body, ...listAt(body, 'output')]) : undefined;
}
