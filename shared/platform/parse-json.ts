import { messageOf, Refusal } from './errors.ts';
import { depthExceeds, valuesExceed } from './json-text.ts';

export const maxDepth = 64;
/** Parsed, a value takes some twenty times the room of its shortest text. */
const maxValues = 2_000_000;

/** A caller's JSON, with the text that it was read from. */
export interface Json {
  value: unknown;
  text: string;
}

export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32';

/** By the byte-order mark, or else by where the zero bytes fall: JSON always starts with ASCII. */
export function encodingOf([first, second, third, fourth]: Uint8Array): Encoding {
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) return 'utf-32';
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

/** `subject` starts each message: "The request body". */
export function parseJson(bytes: Uint8Array, subject: string): Json {
  let text: string;
  try {
    text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    throw new Refusal(400, 'invalid_encoding', `${subject} is not valid UTF-8 or UTF-16. Save it as UTF-8.`);
  }
  return parseJsonText(text, subject);
}

export function parseJsonText(text: string, subject: string): Json {
  if (!text.trim()) throw new Refusal(400, 'invalid_json', `${subject} is empty. Send a JSON object.`);
  if (depthExceeds(text, maxDepth)) {
    throw new Refusal(413, 'nesting_too_deep', `${subject} is nested deeper than the limit of ${maxDepth} levels.`);
  }
  if (valuesExceed(text, maxValues)) {
    const message = `${subject} holds more than the limit of ${maxValues} JSON values. Send it in parts.`;
    throw new Refusal(413, 'too_many_values', message);
  }
  try {
    return { value: JSON.parse(text), text };
  } catch (error) {
    // The parser calls every text of one line "line 1", whichever line of a file it is.
    const place = text.includes('\n') ? 'line $1, column $2' : 'column $2';
    const problem = messageOf(error).replace(/position \d+ \(line (\d+) column (\d+)\)/, place);
    throw new Refusal(400, 'invalid_json', `${subject} is not valid JSON: ${problem}.`);
  }
}

/** The standard name of an encoding, or undefined where there is no such encoding. */
export function encodingNamed(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}
