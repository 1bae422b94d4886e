import { misuse } from '../terminal/exit-codes.ts';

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
