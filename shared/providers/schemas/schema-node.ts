import { elements, members, objectText, tryParse } from '../../platform/json-text.ts';

/** One level of a JSON Schema: each keyword, with the JSON text of its value. As text, keys keep their order. */
export type SchemaNode = Map<string, string>;

export const nodeOf = (schema: string | undefined): SchemaNode => members(schema?.startsWith('{') ? schema : '{}');
export const listOf = (list: string | undefined): string[] => (list?.startsWith('[') ? elements(list) : []);
export const valueOf = (node: SchemaNode, keyword: string): unknown => tryParse(node.get(keyword) ?? '');
export const typesOf = (node: SchemaNode): unknown[] => [valueOf(node, 'type') ?? []].flat();
export const typeOf = (value: unknown): string =>
  value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;

/** Removes keywords that a provider refuses, and tells the model of them in the description instead. */
export function describeAway(node: SchemaNode, keywords: string[]): void {
  if (keywords.length === 0) return;
  const told = `(${keywords.map((keyword) => `${keyword}: ${node.get(keyword)}`).join(', ')})`;
  const description = valueOf(node, 'description');
  node.set('description', JSON.stringify(typeof description === 'string' ? `${description} ${told}` : told));
  for (const keyword of keywords) node.delete(keyword);
}

/** Keywords that say nothing to a model. */
const silent = ['$schema', '$id', '$comment', 'discriminator', 'readOnly', 'writeOnly', 'deprecated'];

/** Rewrites the habits of schema generators into the few forms that providers take. The meaning is kept, or widened. */
export function simplify(node: SchemaNode): SchemaNode {
  // Older Pydantic wraps a reference in `allOf` to give it a description.
  const [sole, ...others] = listOf(node.get('allOf'));
  if (sole && others.length === 0 && !node.has('properties')) {
    node.delete('allOf');
    return simplify(new Map([...nodeOf(sole), ...node]));
  }
  for (const keyword of silent) node.delete(keyword);
  if (node.get('default') === 'null') node.delete('default');
  // zod bounds every integer by what JavaScript can hold.
  for (const bound of ['minimum', 'maximum']) {
    if (Math.abs(Number(node.get(bound))) === Number.MAX_SAFE_INTEGER) node.delete(bound);
  }
  const choices = node.get('oneOf');
  if (choices && !node.has('anyOf')) node.set('anyOf', choices).delete('oneOf');
  if (!node.has('type')) {
    const types = impliedTypes(node);
    if (types.length > 0) node.set('type', JSON.stringify(types.length === 1 ? types[0] : types));
  }
  return node;
}

function impliedTypes(node: SchemaNode): string[] {
  if (node.has('properties')) return ['object'];
  if (node.has('items')) return ['array'];
  const literals = [node.get('const') ?? [], listOf(node.get('enum'))].flat().map(tryParse);
  return [...new Set(literals.map(typeOf))];
}

/** The schema, or null as well. */
export function orNull(schema: string): string {
  const node = nodeOf(schema);
  const choices = node.has('type') ? [] : listOf(node.get('anyOf'));
  if ([node, ...choices.map(nodeOf)].some((each) => typesOf(each).includes('null'))) return schema;
  if (choices.length === 0) return `{"anyOf":[${schema},{"type":"null"}]}`;
  return objectText(node.set('anyOf', `[${choices.join(',')},{"type":"null"}]`));
}
