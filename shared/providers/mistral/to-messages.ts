import { hash } from 'node:crypto';
import * as z from 'zod';
import { invalid } from '../../platform/errors.ts';
import { textAt } from '../tolerant.ts';

const part = z.looseObject({ type: z.string() });

/** It strips what Mistral would refuse, such as the `refusal` and `annotations` of an answer that is sent back. */
export const chatMessage = z.object({
  role: z.enum(['system', 'developer', 'user', 'assistant', 'tool']),
  content: z.union([z.string(), z.array(part)]).nullish(),
  tool_calls: z
    .array(z.object({ id: z.string(), function: z.object({ name: z.string(), arguments: z.unknown() }) }))
    .nullish(),
  tool_call_id: z.string().nullish(),
  prefix: z.boolean().nullish(),
});
type ChatMessage = z.output<typeof chatMessage>;

/** Mistral wants a word from the model between a tool's answer and the next message. */
const bridge = { role: 'assistant', content: 'OK.' };

export function toMessages(given: ChatMessage[]): object[] {
  const last = given.at(-1);
  if (last?.role === 'assistant' && !last.prefix) {
    throw invalid('messages', 'unsupported_value', "must end with a user's or a tool's message at Mistral.");
  }
  const messages: { role: string }[] = [];
  for (const message of given) {
    if (message.role === 'assistant' && !message.content?.length && !message.tool_calls?.length) continue;
    const before = messages.at(-1)?.role;
    const role = message.role === 'developer' ? 'system' : message.role;
    if (before === 'tool' && (role === 'user' || role === 'system')) messages.push(bridge);
    messages.push({ role, ...fieldsOf(message) });
  }
  return messages;
}

function fieldsOf({ role, content, tool_calls: calls, tool_call_id: answered, prefix }: ChatMessage): object {
  const said = { content: Array.isArray(content) ? content.map(toChunk) : (content ?? '') };
  if (role === 'tool') return { ...said, tool_call_id: toCallId(answered ?? '') };
  if (role !== 'assistant') return said;
  const toolCalls = calls?.map((call) => ({ id: toCallId(call.id), type: 'function', function: call.function }));
  return { ...said, tool_calls: toolCalls?.length ? toolCalls : undefined, prefix: prefix || undefined };
}

/** Mistral takes only ids like its own, of nine letters or digits. Any other is given the same one each time. */
function toCallId(id: string): string {
  return /^[a-z\d]{9}$/i.test(id) ? id : hash('sha512', id, 'base64').replace(/\W/g, '').slice(0, 9);
}

function toChunk(given: z.output<typeof part>): object {
  const [document, audio] = [textAt(given, 'file', 'file_data'), textAt(given, 'input_audio', 'data')];
  if (document) {
    const url = document.startsWith('data:') ? document : `data:application/pdf;base64,${document}`;
    return { type: 'document_url', document_url: url, document_name: textAt(given, 'file', 'filename') };
  }
  if (audio) return { type: 'input_audio', input_audio: audio };
  if (given.type === 'refusal') return { type: 'text', text: given.refusal };
  return { ...given, cache_control: undefined, prompt_cache_breakpoint: undefined };
}
