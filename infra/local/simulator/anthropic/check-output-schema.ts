import type { JsonSchema } from '../answers/prompt.ts';
import { isObject, listOf, propertiesOf, resolveReference, subschemas, typesOf } from '../answers/walk-schema.ts';
import { invalid } from './errors.ts';

const unsupportedKeywords = [
  'minimum',
  'maximum',
  'exclusiveMinimum',
  'exclusiveMaximum',
  'multipleOf',
  'minLength',
  'maxLength',
  'maxItems',
  'oneOf',
  'propertyNames',
  'uniqueItems',
];
const maxOptional = 24;
const maxUnions = 16;

export function checkOutputSchema(root: JsonSchema): void {
  const fault = schemaFault(root);
  if (fault) throw invalid('output_config.format.schema', fault);
}

function schemaFault(root: JsonSchema): string | undefined {
  let optional = 0;
  let unions = 0;
  for (const schema of subschemas(root)) {
    const keyword = unsupportedKeywords.find((name) => name in schema);
    if (keyword) return `Property '${keyword}' is not supported`;
    if (schema.anyOf && ['type', 'properties', 'format', 'pattern'].some((name) => name in schema))
      return "'anyOf' may have only annotations beside it";
    if (Number(schema.minItems) > 1) return "'minItems' values other than 0 or 1 are not supported";
    if ('$ref' in schema && !resolveReference(root, schema.$ref)) return 'A reference names no definition';
    if (typesOf(schema).includes('object') && schema.additionalProperties !== false) {
      return "For 'object' type, 'additionalProperties' must be explicitly set to false";
    }
    for (const [name, property] of Object.entries(propertiesOf(schema))) {
      if (!listOf(schema.required).includes(name)) optional++;
      if (isObject(property) && (property.anyOf || typesOf(property).length > 1)) unions++;
    }
  }
  if (optional > maxOptional) return `Schemas may have at most ${maxOptional} optional properties`;
  if (unions > maxUnions) return `Schemas may have at most ${maxUnions} properties with union types`;
  if (recurses(root, root, [root])) return 'Recursive schemas are not supported';
}

function recurses(root: JsonSchema, schema: JsonSchema, open: JsonSchema[]): boolean {
  const targets = new Set(subschemas(schema).map(({ $ref }) => resolveReference(root, $ref)));
  return [...targets].some((target) => target && (open.includes(target) || recurses(root, target, [...open, target])));
}
