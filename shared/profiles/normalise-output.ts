import { elements, isObject, members, objectText, tryParse } from '../platform/json-text.ts';
import { flatten, partsOf, type JsonSchema } from './json-schema.ts';

/**
 * Undoes what providers do to an answer that is otherwise right. One that makes every property required has the model
 * write null for a property that it leaves out, and Anthropic may change the letter case of an enum's value.
 */
export function normaliseOutput(root: JsonSchema, schemas: unknown[], text: string): string {
  const nodes = schemas.flatMap((schema) => flatten(root, schema));
  if (text.startsWith('"')) return respell(root, nodes, text);
  if (text.startsWith('[')) {
    const itemsAt = (index: number) =>
      nodes.map(({ prefixItems, items }): unknown => {
        const tuple = prefixItems ?? items;
        return (Array.isArray(tuple) && tuple[index]) || items;
      });
    const items = elements(text).map((item, index) => normaliseOutput(root, itemsAt(index), item));
    return `[${items.join(',')}]`;
  }
  if (!text.startsWith('{')) return text;
  const given = members(text);
  const shapes = nodes.filter((node) => isObject(node.properties) && mayDescribe(node.properties, given));
  const kept = [...given].flatMap(([key, member]) => {
    const described = shapes.flatMap(({ properties }) => (isObject(properties) && properties[key]) || []);
    if (member === 'null' && described.length > 0 && !described.some((each) => allowsNull(root, each))) return [];
    const extra = nodes.map((node) => node.additionalProperties);
    return [[key, normaliseOutput(root, described.length > 0 ? described : extra, member)] as const];
  });
  return objectText(kept);
}

const sameLetters = (choice: unknown, given: unknown): boolean =>
  typeof choice === 'string' && typeof given === 'string' && choice.toLowerCase() === given.toLowerCase();

/** The string as the schema spells it, where it must be one of some choices and only one can be meant. */
function respell(root: JsonSchema, nodes: JsonSchema[], text: string): string {
  const choices = new Set<unknown>();
  for (const node of nodes) {
    if (Array.isArray(node.enum)) for (const choice of node.enum) choices.add(choice);
    else if ('const' in node) choices.add(node.const);
    else if (partsOf(root, node).length === 0 && [node.type ?? 'string'].flat().includes('string')) return text;
  }
  const given = tryParse(text);
  const meant = [...choices].filter((choice) => sameLetters(choice, given));
  return meant.length === 1 ? JSON.stringify(meant[0]) : text;
}

/** Of a union's branches, those whose constant properties differ from the value's are not meant. */
function mayDescribe(properties: JsonSchema, given: Map<string, string>): boolean {
  return Object.entries(properties).every(([key, schema]) => {
    if (!isObject(schema) || typeof schema.const !== 'string') return true;
    return sameLetters(schema.const, tryParse(given.get(key) ?? 'null') ?? schema.const);
  });
}

function allowsNull(root: JsonSchema, schema: unknown): boolean {
  if (!isObject(schema)) return schema === true;
  if (Array.isArray(schema.enum)) return schema.enum.includes(null);
  if ('const' in schema) return schema.const === null;
  if (schema.type !== undefined) return [schema.type].flat().includes('null');
  const parts = partsOf(root, schema);
  return parts.length === 0 || parts.some((part) => allowsNull(root, part));
}
