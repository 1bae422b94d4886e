import { elements, memberAt } from '../../platform/json-text.ts';
import type { Usage } from '../../platform/usage.ts';
import { joinText } from '../answer-text.ts';
import { chatUsage } from '../shapes/chat-usage.ts';
import { at, listAt, textAt } from '../tolerant.ts';

const finishReasons: Record<string, string> = {
  max_tokens: 'length',
  model_context_window_exceeded: 'length',
  tool_use: 'tool_calls',
  refusal: 'content_filter',
};

export function finishReason(stopReason: string | undefined): string {
  return finishReasons[stopReason ?? ''] ?? 'stop';
}

/** `ending` is a message, or the event that ends one. */
export function refusalOf(ending: unknown): string | null {
  if (at(ending, 'stop_reason') !== 'refusal') return null;
  return textAt(ending, 'stop_details', 'explanation') ?? 'The model declined to answer.';
}

/** An Anthropic message as a chat completion. `text` gives the message as sent, so that tool input keeps its digits. */
export function messageToChat(message: unknown, text: () => string, usage: Usage | null): string {
  const blocks = listAt(message, 'content');
  const isCall = (block: unknown) => at(block, 'type') === 'tool_use';
  const blockTexts = blocks.some(isCall) ? elements(memberAt(text(), 'content') ?? '[]') : [];
  const calls = blockTexts.flatMap((blockText, index) => {
    const block = blocks[index];
    if (!isCall(block)) return [];
    const call = { name: textAt(block, 'name'), arguments: memberAt(blockText, 'input') ?? '{}' };
    return [{ id: textAt(block, 'id'), type: 'function', function: call }];
  });
  const [stopReason, refusal] = [textAt(message, 'stop_reason'), refusalOf(message)];

  return JSON.stringify({
    id: textAt(message, 'id'),
    object: 'chat.completion',
    created: Math.floor(Date.now() / 1000),
    model: textAt(message, 'model'),
    choices: [
      {
        index: 0,
        message: {
          role: 'assistant',
          content: joinText(blocks, 'text') || (calls.length || refusal ? null : ''),
          refusal,
          tool_calls: calls.length ? calls : undefined,
        },
        logprobs: null,
        finish_reason: finishReason(stopReason),
      },
    ],
    usage: usage ? chatUsage(usage) : undefined,
  });
}
