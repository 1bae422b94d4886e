import { isObject, tryParse } from '../../platform/json-text.ts';
import { collectChunks } from '../collect-chunks.ts';
import type { Outcome, SendEvent, ServerEvent } from '../contract.ts';
import { brokenAnswer } from '../failures.ts';
import { at, countAt, textAt } from '../tolerant.ts';
import { chatUsage, finishReason, refusalOf } from './message-to-chat.ts';
import { readUsage } from './read-usage.ts';

/** Passes Anthropic's stream on as a chat stream, and gives the chat completion that it adds up to. */
export async function eventsToChunks(
  events: AsyncIterable<ServerEvent>,
  send: SendEvent,
  requestId: string | undefined,
): Promise<Outcome> {
  const chunks = collectChunks();
  const head = { id: '', object: 'chat.completion.chunk', created: Math.floor(Date.now() / 1000), model: '' };
  const counts: Record<string, unknown> = {};
  /** By the number of their block. Chat numbers the calls alone. */
  const calls = new Map<number, { index: number; hasInput: boolean }>();
  let stopped = false;

  function emit(fields: object, role?: ServerEvent['role']): void {
    const chunk = { ...head, ...fields };
    chunks.add(chunk);
    send({ data: JSON.stringify(chunk), role });
  }
  const say = (delta: object, reason: string | null = null) =>
    emit({ choices: [{ index: 0, delta, logprobs: null, finish_reason: reason }] });
  // Counts are running totals, and one that an event does not repeat is null there.
  const count = (usage: unknown) => {
    for (const [name, value] of Object.entries(isObject(usage) ? usage : {})) counts[name] = value ?? counts[name];
  };
  function sayInput(block: number, text: string): void {
    const call = calls.get(block);
    if (!call || !text) return;
    call.hasInput = true;
    say({ tool_calls: [{ index: call.index, function: { arguments: text } }] });
  }

  for await (const { data } of events) {
    const event = tryParse(data);
    const block = countAt(event, 'index');
    switch (at(event, 'type')) {
      case 'message_start':
        head.id = textAt(event, 'message', 'id') ?? '';
        head.model = textAt(event, 'message', 'model') ?? '';
        count(at(event, 'message', 'usage'));
        say({ role: 'assistant', content: '', refusal: null });
        break;
      case 'content_block_start':
        if (at(event, 'content_block', 'type') === 'tool_use') {
          const [id, name] = [textAt(event, 'content_block', 'id'), textAt(event, 'content_block', 'name')];
          say({ tool_calls: [{ index: calls.size, id, type: 'function', function: { name, arguments: '' } }] });
          calls.set(block, { index: calls.size, hasInput: false });
        }
        break;
      case 'content_block_delta':
        if (at(event, 'delta', 'type') === 'text_delta') say({ content: textAt(event, 'delta', 'text') });
        else sayInput(block, textAt(event, 'delta', 'partial_json') ?? '');
        break;
      case 'content_block_stop':
        // A call with no arguments streams no text at all, which is not JSON.
        if (calls.get(block)?.hasInput === false) sayInput(block, '{}');
        break;
      case 'message_delta': {
        count(at(event, 'usage'));
        const [reason, refusal] = [textAt(event, 'delta', 'stop_reason'), refusalOf(at(event, 'delta'))];
        if (refusal) say({ refusal });
        if (reason) say({}, finishReason(reason));
        break;
      }
      case 'message_stop':
        stopped = true;
        break;
      case 'error':
        return brokenAnswer(at(event, 'error'));
    }
  }

  if (!stopped || !chunks.completion()) return brokenAnswer();
  const usage = readUsage(counts);
  if (usage) emit({ choices: [], usage: chatUsage(usage) }, 'usage');
  send({ data: '[DONE]', role: 'end' });
  return {
    status: 'succeeded',
    body: JSON.stringify(chunks.completion()),
    model: head.model || undefined,
    usage,
    requestId,
  };
}
