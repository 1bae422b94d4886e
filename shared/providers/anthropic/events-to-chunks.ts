import { isObject, tryParse } from '../../platform/json-text.ts';
import { collectChunks } from '../collect-chunks.ts';
import type { Outcome, SendEvent, ServerEvent } from '../contract.ts';
import { brokenAnswer } from '../failures.ts';
import { falseAnswer } from '../false-answer.ts';
import { createJsonFilter } from '../json-in-text.ts';
import { chatUsage } from '../shapes/chat-usage.ts';
import { at, countAt, textAt } from '../tolerant.ts';
import { finishReason, refusalOf } from './message-to-chat.ts';
import { errorOfEnding } from './read-answer.ts';
import { readUsage } from './read-usage.ts';

/** Passes Anthropic's stream on as a chat stream, and gives the chat completion that it adds up to. */
export async function eventsToChunks(
  events: AsyncIterable<ServerEvent>,
  send: SendEvent,
  requestId: string | undefined,
  jsonOnly = false,
): Promise<Outcome> {
  const chunks = collectChunks();
  const head = { id: '', object: 'chat.completion.chunk', created: Math.floor(Date.now() / 1000), model: '' };
  const counts: Record<string, unknown> = {};
  /** By the number of their block. Chat numbers the calls alone. */
  const calls = new Map<number, { index: number; hasInput: boolean }>();
  const json = jsonOnly ? createJsonFilter() : undefined;
  const content: unknown[] = [];
  let ending: object = {};
  let stopped = false;
  let error: object | undefined;

  function emit(fields: object, role?: ServerEvent['role']): void {
    const chunk = { ...head, ...fields };
    chunks.add(chunk);
    send({ data: JSON.stringify(chunk), role });
  }
  const say = (delta: object, reason: string | null = null) =>
    emit({ choices: [{ index: 0, delta, logprobs: null, finish_reason: reason }] });
  function sayText(content: string | undefined): void {
    if (content) say({ content });
  }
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
        content.push(at(event, 'content_block'));
        if (at(event, 'content_block', 'type') === 'tool_use') {
          const [id, name] = [textAt(event, 'content_block', 'id'), textAt(event, 'content_block', 'name')];
          say({ tool_calls: [{ index: calls.size, id, type: 'function', function: { name, arguments: '' } }] });
          calls.set(block, { index: calls.size, hasInput: false });
        }
        break;
      case 'content_block_delta':
        if (at(event, 'delta', 'type') === 'text_delta') {
          const text = textAt(event, 'delta', 'text') ?? '';
          sayText(json ? json.push(text) : text);
        } else sayInput(block, textAt(event, 'delta', 'partial_json') ?? '');
        break;
      case 'content_block_stop':
        // A call with no arguments streams no text at all, which is not JSON.
        if (calls.get(block)?.hasInput === false) sayInput(block, '{}');
        break;
      case 'message_delta': {
        count(at(event, 'usage'));
        const [reason, refusal] = [textAt(event, 'delta', 'stop_reason'), refusalOf(at(event, 'delta'))];
        if (reason) ending = at(event, 'delta') as object;
        if (reason) error = errorOfEnding(at(event, 'delta'));
        if (!reason || error) break;
        sayText(json?.end());
        if (refusal) say({ refusal });
        say({}, finishReason(reason));
        break;
      }
      case 'message_stop':
        stopped = true;
        break;
      case 'error':
        return brokenAnswer(at(event, 'error'));
    }
  }

  if (!stopped && !error) return brokenAnswer();
  const [model, usage] = [head.model || undefined, readUsage({ ...ending, content, usage: counts })];
  if (error) return falseAnswer(error, { model, usage });
  if (!chunks.completion()) return brokenAnswer();
  if (usage) emit({ choices: [], usage: chatUsage(usage) }, 'usage');
  send({ data: '[DONE]', role: 'end' });
  return { status: 'succeeded', body: JSON.stringify(chunks.completion()), model, usage, requestId };
}
