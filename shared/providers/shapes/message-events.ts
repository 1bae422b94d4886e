import { elements, isObject, memberAt } from '../../platform/json-text.ts';
import type { ServerEvent } from '../contract.ts';
import { listAt } from '../tolerant.ts';

type Fields = Record<string, unknown>;

/** Anthropic's SDKs drop an event that has no name. */
export function messageEvent(type: string, fields: object = {}): ServerEvent {
  return { name: type, data: JSON.stringify({ type, ...fields }), role: type === 'message_stop' ? 'end' : undefined };
}

function openMessage(message: Fields): ServerEvent {
  const usage = { input_tokens: 0, ...(isObject(message.usage) && message.usage), output_tokens: 0 };
  const stop_details = message.stop_details === undefined ? undefined : null;
  const begun = { ...message, content: [], stop_reason: null, stop_sequence: null, stop_details, usage };
  return messageEvent('message_start', { message: begun });
}

function closeMessage({ stop_reason, stop_sequence, stop_details, container, usage }: Fields): ServerEvent[] {
  const delta = { stop_reason, stop_sequence, stop_details, container };
  return [messageEvent('message_delta', { delta, usage: usage ?? { output_tokens: 0 } }), messageEvent('message_stop')];
}

/** A whole message of Anthropic's as a stream. */
export function messageEvents(body: string): ServerEvent[] {
  const message = JSON.parse(body) as Fields;
  const blocks = elements(memberAt(body, 'content') ?? '[]').flatMap((text, index) => {
    const block = JSON.parse(text) as Fields;
    const [emptied, deltas] = split(block, text);
    return [
      messageEvent('content_block_start', { index, content_block: { ...block, ...emptied } }),
      ...deltas.map((delta) => messageEvent('content_block_delta', { index, delta })),
      messageEvent('content_block_stop', { index }),
    ];
  });
  return [openMessage(message), ...blocks, ...closeMessage(message)];
}

/** What a block lacks at its start, and the deltas that give it that. Any other kind starts whole. */
function split(block: Fields, text: string): [emptied: object, deltas: object[]] {
  switch (block.type) {
    case 'text': {
      const citations = listAt(block, 'citations').map((citation) => ({ type: 'citations_delta', citation }));
      const emptied = { text: '', ...(citations.length > 0 && { citations: [] }) };
      return [emptied, [...citations, { type: 'text_delta', text: block.text }]];
    }
    case 'thinking':
      return [
        { thinking: '', signature: '' },
        [
          { type: 'thinking_delta', thinking: block.thinking },
          { type: 'signature_delta', signature: block.signature },
        ],
      ];
    case 'tool_use':
    case 'server_tool_use':
    case 'mcp_tool_use':
      return [{ input: {} }, [{ type: 'input_json_delta', partial_json: memberAt(text, 'input') ?? '{}' }]];
    default:
      return [{}, []];
  }
}
