import { isObject, memberAt, RawJson, stringify, tryParse } from '../../platform/json-text.ts';
import { at, countAt, listAt, textAt } from '../tolerant.ts';

type Fields = Record<string, unknown>;

/** Puts the events of Anthropic's stream together into the message that a job keeps. */
export interface EventCollector {
  /** `data` is the event's text, so that a block which starts whole keeps its digits. */
  add(event: Fields, data: string): void;
  /** The JSON text of the message so far. */
  message(): string;
}

const given = (fields: unknown): Fields =>
  Object.fromEntries(Object.entries(isObject(fields) ? fields : {}).filter(([, value]) => value !== null));

export function collectEvents(): EventCollector {
  let message: Fields = {};
  const blocks = new Map<number, { block: Fields; input: string }>();

  function grow(index: number, { type, ...delta }: Fields): void {
    const found = blocks.get(index);
    if (!found) return;
    const { block } = found;
    if (type === 'input_json_delta') found.input += textAt(delta, 'partial_json') ?? '';
    else if (type === 'citations_delta') block.citations = [...listAt(block, 'citations'), delta.citation];
    else if (type === 'text_delta' || type === 'thinking_delta') {
      const field = type === 'text_delta' ? 'text' : 'thinking';
      block[field] = (textAt(block, field) ?? '') + (textAt(delta, field) ?? '');
    } else found.block = { ...block, ...delta };
  }

  return {
    add({ type, ...event }, data) {
      const index = countAt(event, 'index');
      if (type === 'message_start' && isObject(event.message)) message = event.message;
      else if (type === 'content_block_delta' && isObject(event.delta)) grow(index, event.delta);
      else if (type === 'content_block_start' && isObject(event.content_block)) {
        const input = memberAt(data, 'content_block', 'input');
        blocks.set(index, { block: { ...event.content_block, input: input && new RawJson(input) }, input: '' });
        if (event.content_block.type === 'fallback') message.model = at(event, 'content_block', 'to', 'model');
      } else if (type === 'message_delta') {
        // Counts are running totals, and what an event does not repeat is null there.
        const { delta, usage, ...rest } = event;
        const counts = { ...(isObject(message.usage) && message.usage), ...given(usage) };
        message = { ...message, ...given(rest), ...given(delta), usage: counts };
      }
    },
    message() {
      // Input that the limit on tokens cut off is no JSON, and stays as it began.
      const content = [...blocks.values()].map(({ block, input }) =>
        isObject(tryParse(input)) ? { ...block, input: new RawJson(input) } : block,
      );
      return stringify({ ...message, content });
    },
  };
}
