import { isObject } from '../../platform/json-text.ts';
import { answerIdsOf } from '../answer-ids.ts';
import type { Outcome } from '../contract.ts';
import { brokenAnswer } from '../failures.ts';
import { listAt, textAt } from '../tolerant.ts';
import { readUsage } from './read-usage.ts';

/** `body` is `text` parsed. Null where it is no JSON object. */
export function readAnswer(body: unknown, text: string, requestId: string | undefined): Outcome | null {
  if (!isObject(body)) return null;
  // A failed response, and an error from a gateway that had already sent its headers, come with status 200.
  if (isObject(body.error)) return brokenAnswer(body.error);
  const [model, usage] = [textAt(body, 'model'), readUsage(body)];
  return { status: 'succeeded', body: text, model, usage, requestId, answerIds: keptIds(body) };
}

/** Of OpenAI's answers, only a response and its items can be named by a later request. */
function keptIds(body: Record<string, unknown>): string[] | undefined {
  return body.object === 'response' ? answerIdsOf([body, ...listAt(body, 'output')]) : undefined;
}
