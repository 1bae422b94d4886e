import { isObject, tryParse } from '../../platform/json-text.ts';
import type { Outcome, SendEvent, ServerEvent } from '../contract.ts';
import { brokenAnswer } from '../failures.ts';
import { textAt } from '../tolerant.ts';
import { collectEvents } from './collect-events.ts';
import { readAnswer } from './read-answer.ts';

/** Passes Anthropic's stream on as it comes, and gives the message that it adds up to. */
export async function relayEvents(
  events: AsyncIterable<ServerEvent>,
  send: SendEvent,
  requestId: string | undefined,
): Promise<Outcome> {
  const collector = collectEvents();
  let stopped = false;
  for await (const { data } of events) {
    const event = tryParse(data);
    const name = textAt(event, 'type');
    if (!isObject(event) || !name) continue;
    if (name === 'error') return brokenAnswer(event.error);
    collector.add(event, data);
    stopped ||= name === 'message_stop';
    send({ name, data, role: name === 'message_stop' ? 'end' : undefined });
  }
  const text = collector.message();
  return (stopped && readAnswer('/v1/messages', tryParse(text), () => text, requestId)) || brokenAnswer();
}
