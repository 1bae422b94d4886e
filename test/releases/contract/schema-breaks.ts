const upperLimits = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
const lowerLimits = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];

export const resolve = (document, node) =>
  node?.$ref ? node.$ref.split('/').reduce((parent, key) => (key === '#' ? document : parent[key]), document) : node;

/** The alternatives that a schema allows, each of one type and at most one value, however the schema spells them. */
function choicesOf(document, schema) {
  if (schema === false) return [];
  const { $ref, anyOf, oneOf, enum: values, ...rest } = schema === true ? {} : (schema ?? {});
  const parts = $ref
    ? [resolve(document, schema)]
    : (anyOf ?? oneOf ?? values?.map((value) => ({ const: value, ...(value === null && { type: 'null' }) })));
  if (parts) return parts.flatMap((part) => choicesOf(document, { ...rest, ...part }));
  return [rest.type].flat().map((type) => ({ ...rest, type }));
}

const nameOf = (choice) => ('const' in choice ? JSON.stringify(choice.const) : (choice.type ?? 'anything'));
const typeCovers = (wide, narrow) => !wide || wide === narrow || (wide === 'number' && narrow === 'integer');

/**
 * Compares JSON Schemas of two documents by meaning, and says what would break a program written against the old one.
 * The program either sends the value or reads it. A reader has to put up with new fields and new enum values.
 */
export function schemaComparer(oldDocument, newDocument) {
  const underWay = [];

  function breaks(at, old, now, use: 'sent' | 'read') {
    // A recursive schema comes back to a pair that is being compared.
    if ((!old && !now) || underWay.some((it) => it.old === old && it.now === now && it.use === use)) return [];
    underWay.push({ old, now, use });
    const [olds, nows] = [choicesOf(oldDocument, old), choicesOf(newDocument, now)];
    const found = olds.flatMap((choice) => breaksOfChoice(at, choice, nows, use));
    if (use === 'read') {
      const strangers = nows.filter((choice) => !olds.some(({ type }) => typeCovers(type, choice.type)));
      if (olds.length > 0) found.push(...strangers.map((choice) => `${at} may now be ${nameOf(choice)}`));
    }
    underWay.pop();
    return [...new Set(found)];
  }

  /** One of the new choices has to stand in for the old one. If none does, the nearest says why. */
  function breaksOfChoice(at, old, nows, use) {
    if (use === 'read' && (!old.type || old.type === 'null')) return [];
    const fits = (now) => typeCovers(now.type, old.type) || (use === 'read' && typeCovers(old.type, now.type));
    const candidates = nows.filter((now) => fits(now) && (!('const' in now) || now.const === old.const));
    const outcomes = candidates.map((now) => [
      ...(use === 'sent' ? tightened(at, old, now) : loosened(at, old, now)),
      ...(now.type ? breaksWithin(at, old, now, use) : []),
    ]);
    return outcomes.sort((a, b) => a.length - b.length)[0] ?? [`${at} can no longer be ${nameOf(old)}`];
  }

  function breaksWithin(at, old, now, use) {
    return [
      ...Object.entries(old.properties ?? {}).flatMap(([name, field]) =>
        now.properties?.[name] ? breaks(`${at}.${name}`, field, now.properties[name], use) : `${at}.${name} is gone`,
      ),
      ...breaks(`${at}[]`, old.items, now.items, use),
      ...breaks(`${at}.*`, old.additionalProperties, now.additionalProperties, use),
      ...(use === 'sent' ? breaks(`${at}'s keys`, old.propertyNames, now.propertyNames, use) : []),
      // Not JSON Schema's: a function's parameters, which travel the other way.
      ...breaks(`${at}()`, old.parameters, now.parameters, use === 'sent' ? 'read' : 'sent'),
    ];
  }

  return breaks;
}

const without = (names = [], others = []) => names.filter((name) => !others.includes(name));

function tightened(at, old, now) {
  if (old.type === 'null') return [];
  const changed = [
    ...upperLimits.filter((key) => now[key] < (old[key] ?? Infinity)),
    ...lowerLimits.filter((key) => now[key] > (old[key] ?? -Infinity)),
    ...['pattern', 'format', 'multipleOf'].filter((key) => key in now && now[key] !== old[key]),
    ...['default'].filter((key) => key in old && JSON.stringify(now[key]) !== JSON.stringify(old[key])),
  ];
  return [
    ...changed.map((key) => `${at} has a new ${key}`),
    ...without(now.required, old.required).map((name) => `${at}.${name} is now required`),
  ];
}

function loosened(at, old, now) {
  return [
    ...(old.format && old.format !== now.format ? [`${at} has a new format`] : []),
    ...without(old.required, now.required)
      .filter((name) => now.properties?.[name])
      .map((name) => `${at}.${name} is now optional`),
  ];
}
