import { tryParseJson } from '../../../../shared/client/http/try-parse-json.ts';
import { seededRandom } from '../random/seeded.ts';
import { patternInstance } from './pattern-instance.ts';
import { echoPrefix, type JsonSchema } from './prompt.ts';
import { isObject, listOf, propertiesOf, resolveReference, typesOf } from './walk-schema.ts';

interface Source {
  root: JsonSchema;
  /** The next free string, for the property of this name. */
  nextText: (name: string) => string;
  name: string;
  random: () => number;
  /** The references being expanded. */
  open: readonly unknown[];
}

const formatted: Partial<Record<string, string>> = {
  'date-time': '2026-01-02T03:04:05Z',
  date: '2026-01-02',
  time: '03:04:05Z',
  duration: 'P1D',
  email: 'someone@example.com',
  hostname: 'example.com',
  uri: 'https://example.com/',
  ipv4: '192.0.2.1',
  ipv6: '2001:db8::1',
  uuid: '00000000-0000-4000-8000-000000000000',
};
const maxReferenceDepth = 32;
const titleWords = 12;

/** A value that fits the schema, with keys in the schema's order. Free strings come from the text, which seeds the rest. */
export function schemaInstance(
  root: JsonSchema,
  text: string,
  part: JsonSchema = root,
  known?: (name: string) => string | undefined,
): unknown {
  const next = textsOf(text);
  const nextText = (name: string) => known?.(name) ?? next(name);
  return instance(part, { root, nextText, name: '', random: seededRandom(text), open: [] });
}

/** An echo is repeated as it is. Of a summary, a title gets a few words, the first field all, and the others a sentence. */
function textsOf(text: string): Source['nextText'] {
  if (text.startsWith(echoPrefix)) return () => text;
  const sentences = text.split(/(?<=[.!?]) (?=\p{Lu})/u);
  let taken = 0;
  return (name) => {
    if (name === 'title')
      return (
        text
          .split(/[.,;:]/, 1)
          .join('')
          .split(' ', titleWords)
          .join(' ') || text
      );
    return taken++ === 0 ? text : (sentences[taken % sentences.length] ?? text);
  };
}

function instance(given: unknown, source: Source): unknown {
  if (!isObject(given)) return source.nextText(source.name);
  const schema = { ...describedBounds(given.description), ...given };
  // Inside a recursion, take the smallest value, so that it ends.
  const minimal = new Set(source.open).size < source.open.length;

  if ('const' in schema) return schema.const;
  if (Array.isArray(schema.enum)) return listOf(schema.enum)[Math.floor(source.random() * schema.enum.length)];
  if (schema.$ref !== undefined) {
    if (source.open.length >= maxReferenceDepth) return null;
    return instance(resolveReference(source.root, schema.$ref), { ...source, open: [...source.open, schema.$ref] });
  }
  if (schema.allOf) return instance(merged(schema, source.root), source);
  const options = listOf(schema.anyOf ?? schema.oneOf).filter(isObject);
  if (options.length > 0) {
    const fitting = (option: JsonSchema): boolean =>
      minimal ? !JSON.stringify(option).includes('"$ref"') : option.type !== 'null';
    return instance(options.find(fitting) ?? options[0], source);
  }

  const types = typesOf(schema);
  if (minimal && types.includes('null')) return null;
  switch (types.find((type) => type !== 'null') ?? types[0]) {
    case 'object': {
      const properties = propertiesOf(schema);
      const required = listOf(schema.required).map(String);
      const names = [...new Set([...Object.keys(properties), ...required])];
      const valueOf = (name: string) => instance(properties[name] ?? schema.additionalProperties, { ...source, name });
      return Object.fromEntries(
        names.filter((name) => !minimal || required.includes(name)).map((name) => [name, valueOf(name)]),
      );
    }
    case 'array': {
      const prefix = listOf(schema.prefixItems);
      const usual = Math.max(prefix.length, minimal ? 0 : 1, bound(schema.minItems) ?? 0);
      const length = Math.min(usual, bound(schema.maxItems) ?? usual);
      return Array.from({ length }, (_, index) => instance(prefix[index] ?? schema.items, source));
    }
    case 'integer':
      return numberFor(schema, true, source.random());
    case 'number':
      return numberFor(schema, false, source.random());
    case 'boolean':
      return source.random() < 0.5;
    case 'null':
      return null;
    default:
      return stringFor(schema, source.nextText(source.name));
  }
}

/** A model reads the bounds that its provider takes only as words: "How sure. (minimum: 0, maximum: 1)". */
function describedBounds(description: unknown): JsonSchema {
  if (typeof description !== 'string' || !description.endsWith(')')) return {};
  for (const { index } of description.matchAll(/\(\w+: /g)) {
    const pairs = description
      .slice(index + 1, -1)
      .replace(/"(?:[^"\\]|\\.)*"|(\w+):/g, (all, key?: string) => (key ? `"${key}":` : all));
    const bounds = tryParseJson(`{${pairs}}`);
    if (isObject(bounds)) return bounds;
  }
  return {};
}

function merged({ allOf, ...own }: JsonSchema, root: JsonSchema): JsonSchema {
  const members = listOf(allOf)
    .filter(isObject)
    .map((member) => resolveReference(root, member.$ref) ?? member);
  return members.reduce((all, member) => {
    const required = [...listOf(all.required), ...listOf(member.required)];
    const properties = { ...propertiesOf(all), ...propertiesOf(member) };
    return { ...all, ...member, ...(member.properties ? { properties, required } : {}) };
  }, own);
}

function stringFor(schema: JsonSchema, text: string): string {
  const known = typeof schema.format === 'string' ? formatted[schema.format] : undefined;
  if (known) return known;
  if (typeof schema.pattern === 'string') return patternInstance(schema.pattern);
  const characters = [...text].slice(0, bound(schema.maxLength));
  return characters.join('') + '.'.repeat(Math.max(0, (bound(schema.minLength) ?? 0) - characters.length));
}

function numberFor(schema: JsonSchema, integer: boolean, chance: number): number {
  const [above, below] = [bound(schema.exclusiveMinimum), bound(schema.exclusiveMaximum)];
  const least = Math.max(bound(schema.minimum) ?? -Infinity, above ?? -Infinity);
  const most = Math.min(bound(schema.maximum) ?? Infinity, below ?? Infinity);
  // Stay near zero where the bounds allow: schema libraries give every integer bounds of ±2^53.
  const low = Math.max(least, Math.min(0, most - 100));
  const high = Math.min(most, low + 100);

  const step = bound(schema.multipleOf) ?? (integer ? 1 : undefined);
  if (step === undefined) return Number((low + (high - low) * (0.1 + 0.8 * chance)).toPrecision(6));
  const first = low === above ? Math.floor(low / step) + 1 : Math.ceil(low / step);
  const last = high === below ? Math.ceil(high / step) - 1 : Math.floor(high / step);
  return Number(((first + Math.floor(chance * Math.max(1, last - first + 1))) * step).toPrecision(15));
}

function bound(value: unknown): number | undefined {
  return typeof value === 'number' ? value : undefined;
}
