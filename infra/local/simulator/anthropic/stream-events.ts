import { piecesOf, type StreamEvent } from '../answers/answer.ts';
import { fieldsOf, listOf } from '../answers/walk-schema.ts';

/** The input is counted in the first event and the output in the last, so neither alone gives the cost. */
export function messageEvents(whole: unknown): StreamEvent[] {
  const message = fieldsOf(whole);
  const { stop_reason, stop_sequence, stop_details } = message;
  const [content, usage] = [listOf(message.content).map(fieldsOf), fieldsOf(message.usage)];
  const begun = {
    content: [],
    stop_reason: null,
    stop_sequence: null,
    stop_details: null,
    usage: { ...usage, output_tokens: 1, output_tokens_details: null, server_tool_use: null },
  };
  const { output_tokens, output_tokens_details, server_tool_use } = usage;
  const events = [
    { type: 'message_start', message: { ...message, ...begun } },
    { type: 'ping' },
    ...content.flatMap((block, index) => {
      const [empty, deltas] = split(block);
      return [
        { type: 'content_block_start', index, content_block: { ...block, ...empty } },
        ...deltas.map((delta) => ({ type: 'content_block_delta', index, delta })),
        { type: 'content_block_stop', index },
      ];
    }),
    {
      type: 'message_delta',
      delta: { stop_reason, stop_sequence, stop_details },
      usage: {
        input_tokens: null,
        cache_read_input_tokens: null,
        output_tokens,
        output_tokens_details,
        server_tool_use,
      },
    },
    { type: 'message_stop' },
  ];
  return events.map((data) => ({ name: data.type, data }));
}

function split(block: Record<string, unknown>): [empty: object, deltas: object[]] {
  switch (block.type) {
    case 'text':
      return [{ text: '' }, piecesOf(block.text).map((text) => ({ type: 'text_delta', text }))];
    case 'thinking': {
      const thoughts = piecesOf(block.thinking).map((thinking) => ({ type: 'thinking_delta', thinking }));
      return [{ thinking: '', signature: '' }, [...thoughts, { type: 'signature_delta', signature: block.signature }]];
    }
    case 'tool_use': {
      // Input with nothing in it is streamed as no text, and not as "{}".
      const pieces = ['', ...piecesOf(JSON.stringify(block.input).replace(/^\{\}$/, ''))];
      return [{ input: {} }, pieces.map((partial_json) => ({ type: 'input_json_delta', partial_json }))];
    }
    default:
      return [{}, []];
  }
}
