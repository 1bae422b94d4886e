// What OpenAI's models take differs from one to the next, and with the effort that they are asked for.
import type { Model } from '../billing/models.ts';
import { invalid } from './errors.ts';
import { unsupported } from './request-rules.ts';

const graded = ['low', 'medium', 'high'];

/** The efforts that a reasoning model takes, and the one that it works at unless told. The first that matches counts. */
const ladders: [name: RegExp, efforts: string[], unasked: string][] = [
  [/^gpt-5(-|$)/, ['minimal', ...graded], 'medium'],
  [/^gpt-5\./, ['none', ...graded, 'xhigh'], 'none'],
  [/^gpt-6\.\d-sol|astra/, [...graded, 'xhigh', 'max'], 'medium'],
  [/^gpt-6/, ['none', ...graded, 'xhigh', 'max'], 'medium'],
];

/** The effort that the model works at. Null for one that cannot reason. */
export function effortOf(model: Model, asked: string | null | undefined, param: string): string | null {
  const [, efforts, unasked] = ladders.find(([name]) => name.test(model.name)) ?? [];
  if (!efforts || !unasked) {
    if (asked != null) throw unsupported(param);
    return null;
  }
  if (asked == null || efforts.includes(asked)) return asked ?? unasked;
  const message =
    `Unsupported value: '${param}' does not support '${asked}' with this model. ` +
    `Supported values are: ${efforts.map((effort) => `'${effort}'`).join(', ')}.`;
  throw invalid(param, message, 'unsupported_value');
}

export const isReasoning = (effort: string | null): boolean => effort !== null && effort !== 'none';

export function checkSampling(
  effort: string | null,
  request: { temperature?: number | null; top_p?: number | null },
): void {
  if (!isReasoning(effort)) return;
  if ((request.top_p ?? 1) !== 1) throw unsupported('top_p');
  if ((request.temperature ?? 1) !== 1) {
    const message =
      `Unsupported value: 'temperature' does not support ${request.temperature} with this model. ` +
      'Only the default (1) value is supported.';
    throw invalid('temperature', message, 'unsupported_value');
  }
}

/** From GPT-5.4 on, a model that is reasoning calls functions through the Responses API only. */
export function checkChatTools(model: Model, effort: string | null, tools: unknown[] | undefined): void {
  if (!tools?.length || !isReasoning(effort) || !/^gpt-(5\.[4-9]|6)/.test(model.name)) return;
  const message =
    `Function tools with reasoning_effort are not supported for ${model.name} in /v1/chat/completions. ` +
    "Use /v1/responses, or set reasoning_effort to 'none'.";
  throw invalid('reasoning_effort', message);
}

/** The days that OpenAI has announced. The simulator goes on serving a model after its day, for the sake of old data. */
const shutdowns: [name: RegExp, day: string][] = [
  [/^gpt-4\.1-nano/, '2026-10-23'],
  [/^gpt-image-1-mini/, '2026-12-01'],
  [/^gpt-5(-|$)/, '2026-12-11'],
  [/^gpt-4/, '2027-01-14'],
];

export const shutdownOf = (model: string): string | null => shutdowns.find(([name]) => name.test(model))?.[1] ?? null;
