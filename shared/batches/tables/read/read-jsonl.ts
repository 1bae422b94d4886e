import { depthExceeds, isObject, members, tryParse } from '../../../platform/json-text.ts';
import { maxDepth } from '../../../platform/parse-json.ts';
import { jsonCell, limits, rowTooLong, tooManyColumns, tooManyRows, unreadable, type Table } from '../table.ts';
import type { Text } from './decode-text.ts';
import { findHeader, noHeader, type Wanted } from './find-header.ts';

interface Line {
  number: number;
  /** Undefined where the line is not an object. */
  values: Map<string, string> | undefined;
}

/** A comment, or the fence around text that was copied from a chat. */
const remark = /^(#|\/\/|```).*/;

export function looksLikeJsonl(start: string): boolean {
  return /^\s*\{\s*["}]/.test(start.replace(new RegExp(remark, 'gm'), ''));
}

/** The columns are the keys of all lines, in the order in which they first appear. */
export async function readJsonl(text: Text, wanted: Wanted): Promise<Table> {
  const keys = new Set<string>();
  let count = 0;
  for await (const { number, values } of lines(text)) {
    if (++count > limits.rows) throw tooManyRows();
    for (const key of values?.keys() ?? []) keys.add(key);
    if (keys.size > limits.columns) throw tooManyColumns(number);
  }
  if (keys.size === 0) {
    throw unreadable(
      'invalid_jsonl',
      'No line of the file is a JSON object. Write each row as one object on one line.',
    );
  }
  const header = [...keys];
  const top = [{ number: 0, cells: header }];
  const names = { ...wanted, row: undefined };
  if (!findHeader(top, names)) throw noHeader([top], names);

  return {
    layout: { format: 'jsonl', encoding: text.encoding, delimiter: null, sheet: null, header_row: null },
    header,
    async *rows() {
      for await (const { number, values } of lines(text)) {
        if (values) yield { number, cells: header.map((key) => jsonCell(values.get(key))) };
        else yield { number, cells: [], fault: 'is not a JSON object. Write each row as valid JSON, on one line.' };
      }
    },
  };
}

/** Python writes NaN for a missing value, though JSON has no such word. */
function withoutNaN(line: string): string {
  return line.includes('NaN')
    ? line.replace(/"(?:[^"\\]+|\\.)*"?|NaN/g, (found) => (found === 'NaN' ? 'null' : found))
    : line;
}

async function* lines(text: Text): AsyncGenerator<Line> {
  let [number, partial] = [0, ''];
  function* read(whole: string[]): Generator<Line> {
    for (const untrimmed of whole) {
      number++;
      if (untrimmed.length > limits.rowCharacters) throw rowTooLong(number);
      // Trimming also takes the byte-order marks of files that were joined.
      const line = withoutNaN(untrimmed.trim());
      if (!line || remark.test(line)) continue;
      const sound = !depthExceeds(line, maxDepth) && isObject(tryParse(line));
      yield { number, values: sound ? members(line) : undefined };
    }
  }
  for await (const chunk of text.chunks()) {
    // A carriage return at the end may be half of a line break.
    const whole = (partial + chunk).split(/\n|\r(?=[^\r\n])/);
    partial = whole.pop() ?? '';
    yield* read(whole);
    if (partial.length > limits.rowCharacters) throw rowTooLong(number + 1);
  }
  yield* read([partial]);
}
