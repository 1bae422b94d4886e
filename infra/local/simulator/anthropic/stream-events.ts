import { piecesOf, type StreamEvent } from '../answers/answer.ts';

export type OutputBlock =
  | { type: 'text'; text: string; citations: null }
  | { type: 'thinking'; thinking: string; signature: string }
  | { type: 'tool_use'; id: string; name: string; input: unknown; caller: object };

interface Message {
  content: OutputBlock[];
  stop_reason: string;
  stop_sequence: string | null;
  usage: Record<string, unknown>;
}

/** The input is counted in the first event and the output in the last, so neither alone gives the cost. */
export function messageEvents(message: Message): StreamEvent[] {
  const { content, stop_reason, stop_sequence, usage } = message;
  const begun = {
    content: [],
    stop_reason: null,
    stop_sequence: null,
    usage: { ...usage, output_tokens: 1, output_tokens_details: null },
  };
  const { output_tokens, output_tokens_details } = usage;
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
      delta: { stop_reason, stop_sequence, stop_details: null },
      usage: { input_tokens: null, cache_read_input_tokens: null, output_tokens, output_tokens_details },
    },
    { type: 'message_stop' },
  ];
  return events.map((data) => ({ name: data.type, data }));
}

function split(block: OutputBlock): [empty: object, deltas: object[]] {
  switch (block.type) {
    case 'text':
      return [{ text: '' }, piecesOf(block.text).map((text) => ({ type: 'text_delta', text }))];
    case 'thinking':
      return [{ signature: '' }, [{ type: 'signature_delta', signature: block.signature }]];
    case 'tool_use': {
      // Input with nothing in it is streamed as no text, and not as "{}".
      const pieces = ['', ...piecesOf(JSON.stringify(block.input).replace(/^\{\}$/, ''))];
      return [{ input: {} }, pieces.map((partial_json) => ({ type: 'input_json_delta', partial_json }))];
    }
  }
}
