import { memberAt, objectText, tryParse } from '../../platform/json-text.ts';
import { createRecent } from '../../platform/recent.ts';
import { describeAway, listOf, nodeOf, orNull, simplify, typesOf, valueOf, type SchemaNode } from './schema-node.ts';
import { literalsOf, splitEnum } from './split-enum.ts';

/** The part of JSON Schema that one provider can hold a model to. */
export interface Grammar {
  /** Whether it enforces this constraint. The model is told of the others in the description. */
  enforces(keyword: string, value: unknown): boolean;
  /** What the JSON text of a value in `enum` or `const` may not hold. */
  refusedInLiterals?: RegExp;
  recursion: boolean;
  /** Properties that may stay optional. The rest become required, and may be null. */
  optional: number;
  most: {
    unions: number;
    properties: number;
    enumValues: number;
    depth: number;
    /** In all names of properties and definitions, and all values of `enum` and `const`. */
    characters: number;
    /** In any one `enum` of more than 250 values. */
    longEnumCharacters: number;
  };
}

const definitions = ['$defs', 'definitions'];
const followable = /^#\/(\$defs|definitions)\/([^/]+)$/;
const structural = new Set([
  ...['type', 'title', 'description', 'enum', 'const', 'anyOf', '$ref', 'items'],
  ...['properties', 'required', 'additionalProperties', ...definitions],
]);
/** These give a value its shape, so a schema without them would forbid answers that the original wants. */
const inexpressible = ['allOf', 'oneOf', 'prefixItems', 'patternProperties'];

/** Anthropic refuses these beside `anyOf`, which a reference with a description becomes too. */
const ofOneType = ['properties', 'required', 'additionalProperties', 'items', 'enum', 'const'];

const formats = ['date-time', 'time', 'date', 'duration', 'email', 'hostname', 'ipv4', 'ipv6', 'uuid'];
export const isCommonFormat = (format: unknown): boolean => formats.some((known) => known === format);

/** Providers compile a pattern to a grammar, which cannot look around or back. */
export const isPlainPattern = (pattern: unknown): boolean => !/\(\?[=!<]|\\[1-9bBkpP]/.test(String(pattern));

/** For a schema that cannot be enforced. */
export const askForSchema = (schema: string): string =>
  `Answer with JSON and nothing else: no prose, no code fence. It must fit this JSON Schema:\n${schema}`;

/** The schema with its root written out, where a generator left a reference there. Undefined unless it is an object. */
export function objectRoot(schema: string): string | undefined {
  let root = simplify(nodeOf(schema));
  const target = resolve(schema, valueOf(root, '$ref'));
  if (target && root.delete('$ref')) root = simplify(new Map([...nodeOf(target), ...root]));
  return root.get('type') === '"object"' && !root.has('anyOf') ? objectText(root) : undefined;
}

const known = createRecent<{ text: string; forms: WeakMap<Grammar, string | undefined> }>(2e6);

/** An ordinary JSON Schema as `grammar` has it, with every object closed. Undefined where it has no such form. */
export function closeSchema(schema: string, grammar: Grammar): string | undefined {
  // Each of a table's rows brings the same one.
  const { text, forms } = known(schema, (text) => ({ text, forms: new WeakMap() }));
  if (!forms.has(grammar)) forms.set(grammar, closeAnew(text, grammar));
  return forms.get(grammar);
}

function closeAnew(schema: string, grammar: Grammar): string | undefined {
  const root = objectRoot(schema);
  if (!root) return undefined;
  const used = { optional: 0, unions: 0, properties: 0, enumValues: 0, depth: 0, characters: 0, longEnumCharacters: 0 };
  /** For the root and each definition, the references within it. */
  const references = new Map<string, Set<string>>();
  // To resolve a reference in the whole schema would take a pass over its text for each.
  const defined = new Set(
    definitions.flatMap((group) => [...nodeOf(memberAt(schema, group)).keys()].map((name) => `#/${group}/${name}`)),
  );
  let fits = true;

  function close(given: string | undefined, within: string, depth: number): string {
    const node = simplify(nodeOf(given));
    fits &&= !inexpressible.some((keyword) => node.has(keyword));
    fits &&= ['type', 'anyOf', '$ref'].some((keyword) => node.has(keyword));
    const isLiteral = node.has('enum') || node.has('const');
    if (isLiteral) {
      const literals = literalsOf(node);
      fits &&= literals.length > 0 && !node.has('anyOf');
      fits &&= !literals.some((text) => /^[{[]/.test(text) || grammar.refusedInLiterals?.test(text));
      splitEnum(node, literals);
    }
    const isUnion = node.has('anyOf') || node.has('$ref');
    fits &&= !isUnion || !ofOneType.some((keyword) => node.has(keyword));
    // Each choice has a type of its own.
    if (isUnion) node.delete('type');
    const constraints = [...node.keys()].filter((keyword) => !structural.has(keyword));
    // OpenAI refuses an enum with a value that breaks a constraint beside it.
    describeAway(
      node,
      constraints.filter((keyword) => isUnion || isLiteral || !grammar.enforces(keyword, valueOf(node, keyword))),
    );
    const choices = listOf(node.get('enum')).map(tryParse);
    const names = ['properties', ...definitions].flatMap((keyword) => [...nodeOf(node.get(keyword)).keys()]);
    used.enumValues += choices.length;
    used.characters += [...names, ...choices, valueOf(node, 'const')].join('').length;
    if (choices.length > 250) used.longEnumCharacters = Math.max(used.longEnumCharacters, choices.join('').length);

    for (const keyword of definitions.filter((each) => node.has(each))) {
      const named = [...nodeOf(node.get(keyword))];
      node.set(keyword, objectText(named.map(([name, each]) => [name, close(each, `#/${keyword}/${name}`, 1)])));
    }
    if (node.has('anyOf'))
      node.set(
        'anyOf',
        `[${listOf(node.get('anyOf'))
          .map((each) => close(each, within, depth))
          .join(',')}]`,
      );
    if (typesOf(node).includes('array')) node.set('items', close(node.get('items'), within, depth));
    if (typesOf(node).includes('object')) closeObject(node, within, depth + 1);

    const reference = valueOf(node, '$ref');
    if (typeof reference === 'string') {
      fits &&= reference === '#' || (followable.test(reference) && defined.has(reference));
      references.set(within, (references.get(within) ?? new Set<string>()).add(reference));
      // A reference may have no keyword beside it.
      if (node.size > 1) node.set('anyOf', `[{"$ref":${node.get('$ref')}}]`).delete('$ref');
    }
    return objectText(node);
  }

  function closeObject(node: SchemaNode, within: string, depth: number): void {
    const properties = nodeOf(node.get('properties'));
    const required = new Set([valueOf(node, 'required') ?? []].flat());
    const extras = node.get('additionalProperties');
    // Closing a map would leave the model nothing to say.
    const isMap =
      nodeOf(extras).size > 0 ||
      (!node.has('properties') && extras !== 'false') ||
      (properties.size === 0 && extras === 'true');
    fits &&= !isMap && [...required].every((name) => typeof name === 'string' && properties.has(name));
    used.properties += properties.size;
    used.depth = Math.max(used.depth, depth);

    for (const [name, given] of properties) {
      let property = close(given, within, depth);
      if (!required.has(name) && ++used.optional > grammar.optional) {
        property = orNull(property);
        required.add(name);
      }
      if (nodeOf(property).has('anyOf') || typesOf(nodeOf(property)).length > 1) used.unions++;
      properties.set(name, property);
    }
    node.set('properties', objectText(properties));
    node.set('required', JSON.stringify([...properties.keys()].filter((name) => required.has(name))));
    node.set('additionalProperties', 'false');
  }

  const closed = close(root, '#', 0);
  const tooLarge = Object.entries(grammar.most).some(([what, most]) => used[what as keyof Grammar['most']] > most);
  return fits && !tooLarge && (grammar.recursion || !hasCycle(references)) ? closed : undefined;
}

/** Providers follow a reference to the root or to a named definition, and no further. */
export function resolve(schema: string, reference: unknown): string | undefined {
  if (reference === '#') return schema;
  const [, group, name] = followable.exec(String(reference)) ?? [];
  return group && name ? memberAt(schema, group, name) : undefined;
}

/** Whatever is left once those that refer to nothing have been taken away, again and again, is part of a cycle. */
function hasCycle(references: Map<string, Set<string>>): boolean {
  const left = [...references].filter(([, targets]) => [...targets].some((target) => references.has(target)));
  return left.length > 0 && (left.length === references.size || hasCycle(new Map(left)));
}
