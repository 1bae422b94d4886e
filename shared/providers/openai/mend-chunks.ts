import { isObject } from '../../platform/json-text.ts';
import { joinText } from '../answer-text.ts';
import { countAt, listAt, textAt } from '../tolerant.ts';

type Fields = Record<string, unknown>;

interface Calls {
  /** The id of each call so far, by its right number. */
  ids: (string | undefined)[];
  /** The right number for each that the host gave. */
  numbers: Map<unknown, number>;
}

/**
 * Puts the chunks of one chat stream, in place, into the form that code written for OpenAI relies on. The function
 * that it returns says whether it changed the chunk.
 */
export function createChunkMender(): (chunk: Fields) => boolean {
  const callsByChoice = new Map<number, Calls>();
  let changed = false;

  function set(target: Fields, key: string, value: unknown): void {
    changed ||= target[key] !== value;
    target[key] = value;
  }

  function mendChoice(choice: Fields): void {
    const delta = isObject(choice.delta) ? choice.delta : {};
    set(choice, 'delta', delta);
    const flat = Array.isArray(delta.content) ? flattenContent(delta.content) : {};
    for (const [key, text] of Object.entries(flat)) set(delta, key, text);
    const index = countAt(choice, 'index');
    const calls = callsByChoice.get(index) ?? { ids: [], numbers: new Map<unknown, number>() };
    if (!callsByChoice.has(index)) set(delta, 'role', 'assistant');
    callsByChoice.set(index, calls);
    for (const call of listAt(delta, 'tool_calls').filter(isObject)) set(call, 'index', numberOf(call, calls));
    // Gemini ends a streamed call as if it were an answer, and an agent's loop would stop there.
    if (choice.finish_reason === 'stop' && calls.ids.length > 0) set(choice, 'finish_reason', 'tool_calls');
  }

  return (chunk) => {
    changed = false;
    const given = listAt(chunk, 'choices');
    // A host that cannot stream sends its whole completion, which will do as one chunk.
    for (const choice of chunk.object === 'chat.completion' ? given.filter(isObject) : []) {
      if (choice.delta || !choice.message) continue;
      Object.assign(choice, { delta: choice.message, message: undefined });
      set(chunk, 'object', 'chat.completion.chunk');
    }
    // Azure's asynchronous filter reports on text that has already passed, in choices that say nothing.
    const choices = given.filter(isObject).filter(({ delta, finish_reason }) => delta ?? finish_reason);
    if (choices.length < given.length) set(chunk, 'choices', choices);
    choices.forEach(mendChoice);
    return changed;
  };
}

/** Mistral's models answer in lists of thinking and text parts, where clients expect a string. */
export function flattenContent(parts: unknown[]): Record<string, string> {
  const thoughts = parts.map((part) => textAt(part, 'thinking') ?? joinText(listAt(part, 'thinking'), 'text') ?? '');
  return {
    content: joinText(parts, 'text') ?? '',
    ...(thoughts.some(Boolean) && { reasoning_content: thoughts.join('') }),
  };
}

/** Some hosts send each call whole, with no number or with 0 every time. Clients would join them into one. */
function numberOf(call: Fields, { ids, numbers }: Calls): number {
  const [id, known] = [textAt(call, 'id'), numbers.get(call.index)];
  const isNamed = Boolean(textAt(call, 'function', 'name'));
  const isAnother = known === undefined || (isNamed && (id ? id !== ids[known] : call.index == null));
  const number = isAnother ? ids.push(id) - 1 : known;
  numbers.set(call.index, number);
  return number;
}
