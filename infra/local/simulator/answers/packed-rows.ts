import { tryParseJson } from '../../../../shared/client/http/try-parse-json.ts';
import type { JsonSchema, Part } from './prompt.ts';
import { isObject, propertiesOf } from './walk-schema.ts';

/** One of several requests that share a message, as the parts that it would have had alone. */
export interface PackedRow {
  row: number;
  parts: Part[];
  /** A row asks for a fault by holding [simulator:skip] or [simulator:garble]. Alone, it is answered. */
  fault: 'skip' | 'garble' | undefined;
}

/**
 * Where the last message is lines of `{"row", "request"}` and the schema a list of `{"row", "answer"}`: the rows, and
 * the schema of one answer.
 */
export function readPack(
  parts: readonly Part[],
  schema: JsonSchema,
): { rows: PackedRow[]; answer: JsonSchema } | undefined {
  const list = propertiesOf(schema).rows;
  const answer = isObject(list) && isObject(list.items) ? propertiesOf(list.items).answer : undefined;
  const message = parts.findLast((part) => part.role === 'user');
  if (!isObject(answer) || !message) return undefined;

  const rows = message.text.split('\n').flatMap((line): PackedRow[] => {
    const value = tryParseJson(line);
    const { row, request } = isObject(value) ? value : {};
    if (typeof row !== 'number' || typeof request !== 'string') return [];
    const fault = (['skip', 'garble'] as const).find((kind) => request.includes(`[simulator:${kind}]`));
    return [{ row, fault, parts: parts.map((part) => (part === message ? { ...part, text: request } : part)) }];
  });
  return rows.length > 0 ? { rows, answer } : undefined;
}
