import { isObject } from '../platform/json-text.ts';
import { partsOf, type JsonSchema } from './json-schema.ts';

/** Each value in a schema may be held against each part of an answer. This many of those take a few milliseconds. */
const mostWork = 200_000;
const mostValues = 5000;
/** The other formats are checked in one pass. */
const slowFormat = /^(uri|url|iri|regex)/;

const sizes = new WeakMap<JsonSchema, number>();

/** Whether checking this answer could take long. Most cannot, and a timeout costs more than their check. */
export function mayRunLong(schema: JsonSchema, answered: string): boolean {
  const size = sizes.get(schema) ?? sizeOf(schema);
  sizes.set(schema, size);
  return size * answered.length > mostWork;
}

/** Its values, with its references written out. Infinite where it refers to itself, or a keyword's time has no bound. */
function sizeOf(root: JsonSchema): number {
  const values: unknown[] = [root];
  for (const node of values) {
    if (values.length > mostValues) return Infinity;
    if (typeof node !== 'object' || node === null) continue;
    for (const inner of Object.values(node)) values.push(inner);
    if (!isObject(node)) continue;
    if (node.pattern || node.patternProperties || node.$recursiveRef || node.uniqueItems) return Infinity;
    if (typeof node.format === 'string' && slowFormat.test(node.format)) return Infinity;
    if (typeof node.$ref === 'string') values.push(partsOf(root, node)[0]);
  }
  return values.length;
}
