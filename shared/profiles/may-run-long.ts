import { isObject } from '../platform/json-text.ts';
import { partsOf, type JsonSchema } from './json-schema.ts';

/** Some keywords, such as `uniqueItems`, take time with the square of an answer's length. */
const longAnswer = 20_000;
const mostNodes = 5000;
/** The other formats are checked in one pass. */
const slowFormat = /^(uri|url|iri|regex)/;

const known = new WeakMap<JsonSchema, boolean>();

/** Whether checking this answer could take long. Most cannot, and a timeout costs more than their check. */
export function mayRunLong(schema: JsonSchema, answered: string): boolean {
  const may = known.get(schema) ?? isOpenEnded(schema);
  known.set(schema, may);
  return may || answered.length > longAnswer;
}

/** It has a pattern, or is very large once its references are written out, as one that refers to itself is. */
function isOpenEnded(root: JsonSchema): boolean {
  const nodes: unknown[] = [root];
  for (const node of nodes) {
    if (nodes.length > mostNodes) return true;
    if (typeof node !== 'object' || node === null) continue;
    for (const inner of Object.values(node)) if (typeof inner === 'object') nodes.push(inner);
    if (!isObject(node)) continue;
    if (node.pattern || node.patternProperties || node.$recursiveRef) return true;
    if (typeof node.format === 'string' && slowFormat.test(node.format)) return true;
    if (typeof node.$ref === 'string') nodes.push(partsOf(root, node)[0]);
  }
  return false;
}
