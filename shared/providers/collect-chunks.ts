import { isObject } from '../platform/json-text.ts';
import { at, countAt, listAt } from './tolerant.ts';

type Fields = Record<string, unknown>;

/** Puts the chunks of a streamed chat answer together into the completion that a job keeps. */
export interface ChunkCollector {
  add(chunk: Fields): void;
  /** Null until every choice has said why it ended. */
  completion(): Fields | null;
}

/** Given whole, and by some hosts again in every chunk. All other text comes in pieces. */
const whole = new Set(['role', 'id', 'type', 'name', 'finish_reason']);

export function collectChunks(): ChunkCollector {
  const head: Fields = {};
  const choices = new Map<number, { choice: Fields; message: Fields; calls: Map<number, Fields> }>();

  return {
    add(chunk) {
      for (const key of ['id', 'created', 'model', 'service_tier', 'system_fingerprint', 'usage', 'x_groq']) {
        if (chunk[key]) head[key] = chunk[key];
      }
      for (const { delta, ...given } of listAt(chunk, 'choices').filter(isObject)) {
        const index = countAt(given, 'index');
        const said = choices.get(index) ?? { choice: {}, message: {}, calls: new Map<number, Fields>() };
        choices.set(index, said);
        append(said.choice, given);
        if (isObject(delta)) append(said.message, { ...delta, tool_calls: undefined });
        for (const call of listAt(delta, 'tool_calls').filter(isObject)) {
          const position = countAt(call, 'index');
          said.calls.set(position, append(said.calls.get(position) ?? {}, { ...call, index: undefined }));
        }
      }
    },
    completion() {
      const all = [...choices]
        .sort(([a], [b]) => a - b)
        .map(([index, { choice, message, calls }]) => ({
          index,
          message: {
            role: 'assistant',
            refusal: null,
            ...message,
            content: message.content || (calls.size > 0 || message.refusal ? null : ''),
            tool_calls: calls.size > 0 ? [...calls.values()] : undefined,
          },
          logprobs: null,
          ...choice,
        }));
      const ended = all.length > 0 && all.every((choice) => at(choice, 'finish_reason'));
      return ended ? { ...head, object: 'chat.completion', choices: all } : null;
    },
  };
}

function append(target: Fields, delta: Fields): Fields {
  for (const [key, value] of Object.entries(delta)) {
    if (value == null || key === '__proto__') continue;
    const before = Object.hasOwn(target, key) ? target[key] : undefined;
    if (typeof value === 'string' && typeof before === 'string')
      target[key] = whole.has(key) ? before || value : before + value;
    else if (Array.isArray(value) && Array.isArray(before)) before.push(...(value as unknown[]));
    else if (isObject(value)) target[key] = append(isObject(before) ? before : {}, value);
    else target[key] = value;
  }
  return target;
}
