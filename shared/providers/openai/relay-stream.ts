import { isObject, memberAt, RawJson, tryParse, withMembers } from '../../platform/json-text.ts';
import { collectChunks } from '../collect-chunks.ts';
import type { Endpoint, Outcome, SendEvent, ServerEvent } from '../contract.ts';
import { brokenAnswer } from '../failures.ts';
import { falseAnswer } from '../false-answer.ts';
import { at, listAt, textAt } from '../tolerant.ts';
import { reportedError } from './find-error.ts';
import { createChunkMender } from './mend-chunks.ts';
import { billOf, readAnswer } from './read-answer.ts';

/** A chat stream reports its usage only when asked to, and without it the call could not be costed. */
export function asStreamed(endpoint: Endpoint, request: string): string {
  return withMembers(request, {
    stream: true,
    stream_options: endpoint === '/v1/chat/completions' ? { include_usage: true } : undefined,
  });
}

/** Passes a stream on as it comes, and gives the answer that it adds up to. */
export function relayStream(
  endpoint: Endpoint,
  events: AsyncIterable<ServerEvent>,
  send: SendEvent,
  requestId: string | undefined,
): Promise<Outcome> {
  return (endpoint === '/v1/responses' ? relayResponse : relayChat)(events, send, requestId);
}

async function relayChat(
  events: AsyncIterable<ServerEvent>,
  send: SendEvent,
  requestId: string | undefined,
): Promise<Outcome> {
  const chunks = collectChunks();
  const mend = createChunkMender();
  let error: unknown;
  /** The chunk with the final usage. Some hosts also count as they go, which would be too little. */
  let counted: unknown;
  for await (const event of events) {
    const chunk = tryParse(event.data);
    if (!isObject(chunk)) continue;
    // What was billed may follow the error.
    error ||= reportedError(chunk);
    if (chunk.usage && (error || listAt(chunk, 'choices').length === 0)) counted = chunk;
    if (error) continue;
    const data = mend(chunk) ? JSON.stringify(chunk) : event.data;
    chunks.add(chunk);
    // Azure opens with a chunk of filter results and no choice, which code written for OpenAI trips over.
    if (listAt(chunk, 'choices').length > 0) send({ data });
    else if (chunk.usage) send({ data, role: 'usage' });
  }
  const completion = chunks.completion();
  if (error || !completion) return falseAnswer(error, billOf(counted));
  send({ data: '[DONE]', role: 'end' });
  return readAnswer(completion, JSON.stringify(completion), requestId) ?? brokenAnswer();
}

async function relayResponse(
  events: AsyncIterable<ServerEvent>,
  send: SendEvent,
  requestId: string | undefined,
): Promise<Outcome> {
  const items: RawJson[] = [];
  let answer: Outcome | null = null;
  let error: unknown;
  for await (const { name, data } of events) {
    const event = tryParse(data);
    const type = textAt(event, 'type');
    const response = at(event, 'response');
    error ||= reportedError(event) ?? reportedError(response);
    if (type === 'response.output_item.done') items.push(new RawJson(memberAt(data, 'item') ?? 'null'));
    const ends = /^response\.(completed|incomplete|failed|cancelled)$/.test(type ?? '');
    if (ends && (error || /failed|cancelled/.test(type ?? ''))) return falseAnswer(error, billOf(response));
    if (ends) answer = readResponse(memberAt(data, 'response') ?? '', items, requestId);
    if (type && !error) send({ name, data, role: ends ? 'end' : undefined });
  }
  return answer ?? brokenAnswer(error);
}

/** Some hosts do not repeat in the last event the items that they have streamed. */
function readResponse(given: string, items: RawJson[], requestId: string | undefined): Outcome | null {
  const response = tryParse(given);
  if (!isObject(response) || listAt(response, 'output').length > 0) return readAnswer(response, given, requestId);
  const whole = withMembers(given, { output: items });
  return readAnswer(tryParse(whole), whole, requestId);
}
