import type { JsonSchema } from './prompt.ts';

export function isObject(value: unknown): value is JsonSchema {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function fieldsOf(value: unknown): Record<string, unknown> {
  return isObject(value) ? value : {};
}

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

export function propertiesOf(schema: JsonSchema): JsonSchema {
  return isObject(schema.properties) ? schema.properties : {};
}

export function typesOf(schema: JsonSchema): unknown[] {
  return [schema.type ?? (schema.properties ? 'object' : [])].flat();
}

/** The schema and every schema written inside it. References are not followed. */
export function subschemas(schema: JsonSchema): JsonSchema[] {
  const named = [schema.properties, schema.$defs, schema.definitions].filter(isObject).flatMap(Object.values<unknown>);
  const listed = [schema.items, schema.prefixItems, schema.anyOf, schema.oneOf, schema.allOf].flat();
  return [schema, ...[...named, ...listed].filter(isObject).flatMap(subschemas)];
}

export function resolveReference(root: JsonSchema, reference: unknown): JsonSchema | undefined {
  if (typeof reference !== 'string' || !reference.startsWith('#')) return undefined;
  let target: unknown = root;
  for (const step of reference.split('/').slice(1)) {
    target = isObject(target) ? target[step.replaceAll('~1', '/').replaceAll('~0', '~')] : undefined;
  }
  return isObject(target) ? target : undefined;
}
