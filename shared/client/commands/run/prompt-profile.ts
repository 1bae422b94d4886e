import type { InlineProfile } from '../../types/profile.ts';
import { misuse } from '../terminal/exit-codes.ts';

/** A prompt whose placeholders are fields' names, and the name that its author wrote for each. */
export interface Prompt {
  template: string;
  fields: InlineProfile['fields'];
  columns: Record<string, string>;
}

const placeholder = /\{\{\{([^{}]*)\}\}\}|\{\{([^{}]*)\}\}/g;

/** A column may be called anything, and a field only such as `customer_name`. */
export function readPrompt(text: string): Prompt {
  const tags = [...text.matchAll(placeholder)].map(([, triple, double]) => (triple ?? double ?? '').trim());
  const rest = (tag: string): string => tag.slice(1).trim();
  // "# of items" is a column, unless something closes it as a section.
  const sections = tags
    .filter((tag) => /^[#^]/.test(tag) && tags.some((end) => end[0] === '/' && rest(end) === rest(tag)))
    .map(rest);
  const names = new Map<string, string>();
  const template = text.replace(placeholder, () => {
    const tag = tags.shift();
    if (!tag) throw misuse("--prompt has an empty {{}}. Put a column's name in it.");
    const [mark, column] = /^[#^/]/.test(tag) && sections.includes(rest(tag)) ? [tag[0], rest(tag)] : ['', tag];
    if (!names.has(column)) names.set(column, fieldName(column, [...names.values()]));
    return `{{${mark}${names.get(column)}}}`;
  });
  // Where one cell is all that a row has to say, an empty one is not worth asking about.
  const required = names.size === 1 && sections.length === 0;
  return {
    template,
    fields: [...names.values()].map((name) => ({ name, type: 'text', required })),
    columns: Object.fromEntries([...names].map(([column, name]) => [name, column])),
  };
}

function fieldName(column: string, taken: string[]): string {
  const plain = column.toLowerCase().replaceAll(/[ -]+/g, '_');
  const isFree = (name: string) => ![...taken, 'steps', 'constructor'].includes(name);
  let name = /^[a-z][a-z0-9_]{0,63}$/.test(plain) ? plain : undefined;
  for (let number = taken.length + 1; !name || !isFree(name); number++) name = `column_${number}`;
  return name;
}

type Json = Record<string, unknown>;

export const isJsonObject = (value: unknown): value is Json =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const shapingKeywords = ['properties', 'items', 'enum', 'const', '$ref', 'anyOf', 'oneOf', 'allOf'];

/** A schema as people have it, as one of an object. A list or a single value becomes the property `answer`. */
export function objectSchema(given: unknown, file: string): Json {
  const { json_schema: envelope = given } = isJsonObject(given) ? given : {};
  const schema = isJsonObject(envelope) && isJsonObject(envelope.schema) ? envelope.schema : envelope;
  if (!isJsonObject(schema) || !['type', ...shapingKeywords].some((keyword) => keyword in schema)) {
    const example = '{"type": "object", "properties": {"urgent": {"type": "boolean"}}, "required": ["urgent"]}';
    throw misuse(`${file} is not a JSON Schema. One looks like this: ${example}`);
  }
  if (schema.properties) return { type: 'object', ...schema };
  if (schema.type === 'object' || (!schema.type && (schema.$ref || schema.allOf))) return schema;
  const moved = (key: string, value: unknown): unknown =>
    key === '$ref' && typeof value === 'string'
      ? value.replace(/^#(?!\/(\$defs|definitions)\/)/, '#/properties/answer')
      : value;
  const { $schema, $defs, definitions, ...answer } = JSON.parse(JSON.stringify(schema, moved)) as Json;
  return { $schema, type: 'object', properties: { answer }, required: ['answer'], $defs, definitions };
}
