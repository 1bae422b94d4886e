import type { Model } from '../billing/models.ts';
import { ApiError } from '../faults/api-error.ts';
import { invalid } from './errors.ts';
import type { MessageRequest } from './message-request.ts';

const isOldHaiku = ({ name }: Model): boolean => name.startsWith('claude-haiku-4');

/** Of the models that think unasked, Haiku alone can be stopped, or made to call a tool. */
const alwaysThinks = ({ name, reasons }: Model): boolean => reasons && !name.includes('haiku');

/** Refuses what the API takes, but not for this model. */
export function checkForModel(model: Model, request: MessageRequest): void {
  const { max_tokens: limit, thinking, tool_choice: choice } = request;
  if (limit > model.maxOutputTokens) {
    throw invalid('max_tokens', `${limit} > ${model.maxOutputTokens}, the maximum for ${model.snapshot}`);
  }
  if (request.output_config?.effort && isOldHaiku(model)) {
    throw new ApiError(400, 'This model does not support the effort parameter.');
  }
  if (request.messages.at(-1)?.role === 'assistant' && !isOldHaiku(model)) {
    throw new ApiError(400, 'This model does not support assistant message prefill.');
  }
  if ((choice?.type === 'tool' || choice?.type === 'any') && alwaysThinks(model)) {
    throw invalid('tool_choice', `type "${choice.type}" is not supported for this model`);
  }
  if (thinking?.type === 'enabled' ? model.reasons : thinking?.type === 'disabled' && alwaysThinks(model)) {
    throw invalid('thinking.type', `"${thinking?.type}" is not supported for this model`);
  }
  const sampling = Object.entries(request).find(
    ([name, value]) => ['temperature', 'top_p', 'top_k'].includes(name) && value !== 1,
  );
  if (sampling && model.reasons) throw new ApiError(400, `\`${sampling[0]}\` is deprecated for this model.`);
}
