import type { Endpoint } from './contract.ts';
import { stripReasoning } from './strip-reasoning.ts';
import { at, listAt, textAt } from './tolerant.ts';

export interface AnswerText {
  /** Null for an answer with no text, such as an embedding or a tool call. */
  text: string | null;
  ending: 'finished' | 'truncated' | 'refused';
}

// Compatible hosts pass on their own words for OpenAI's `length` and `content_filter`.
const cutOff = /length|max_(output_)?tokens|context_window/i;
const filtered = /content_filter|safety|sensitive|recitation|prohibited|blocklist|refusal/i;

/** The text of a response body without its reasoning, and whether the model got to the end of it. */
export function readAnswerText(endpoint: Endpoint, body: string): AnswerText {
  switch (endpoint) {
    case '/v1/chat/completions': {
      const [choice] = listAt(JSON.parse(body), 'choices');
      const text = textAt(choice, 'message', 'content') ?? joinText(listAt(choice, 'message', 'content'), 'text');
      const refusal = textAt(choice, 'message', 'refusal');
      return {
        text: (text && stripReasoning(text)) ?? refusal ?? null,
        ending: endingOf(choice),
      };
    }
    case '/v1/responses': {
      const response: unknown = JSON.parse(body);
      const parts = listAt(response, 'output')
        .filter((item) => at(item, 'type') === 'message' && at(item, 'phase') !== 'commentary')
        .flatMap((item) => listAt(item, 'content'));
      const stopped = textAt(response, 'incomplete_details', 'reason') === 'content_filter';
      const refused = stopped || parts.some((part) => at(part, 'type') === 'refusal');
      const text = joinText(parts, 'output_text');
      return { text: text && stripReasoning(text), ending: ending(at(response, 'status') === 'incomplete', refused) };
    }
    case '/v1/messages': {
      const message: unknown = JSON.parse(body);
      const reason = textAt(message, 'stop_reason');
      return {
        text: joinText(listAt(message, 'content'), 'text'),
        ending: ending(reason === 'max_tokens' || reason === 'model_context_window_exceeded', reason === 'refusal'),
      };
    }
    default:
      return { text: null, ending: 'finished' };
  }
}

/** How one choice of a chat completion ended. */
export function endingOf(choice: unknown): AnswerText['ending'] {
  const reason = textAt(choice, 'finish_reason') ?? '';
  return ending(cutOff.test(reason), filtered.test(reason) || Boolean(textAt(choice, 'message', 'refusal')));
}

function ending(truncated: boolean, refused: boolean): AnswerText['ending'] {
  if (refused) return 'refused';
  return truncated ? 'truncated' : 'finished';
}

/** Picks blocks by type, since reasoning may come first. */
export function joinText(blocks: unknown[], type: string): string | null {
  const texts = blocks.filter((block) => at(block, 'type') === type).map((block) => textAt(block, 'text') ?? '');
  return texts.length ? texts.join('') : null;
}
