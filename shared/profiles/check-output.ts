import { Validator, type SchemaDraft } from '@cfworker/json-schema';
import { messageOf } from '../platform/errors.ts';
import { mapSchemas, type JsonSchema } from './json-schema.ts';
import { mayRunLong } from './may-run-long.ts';
import { normaliseOutput } from './normalise-output.ts';
import { nowInTimeShare } from './time-share.ts';
import { withinTime } from './within-time.ts';

const mostProblems = 10;

const authors = new WeakMap<JsonSchema, string>();

/** Checks against a schema that no admin has saved come out of its author's share of the thread. */
export const setAuthor = (schema: JsonSchema, ownerId: string): void => void authors.set(schema, ownerId);

/**
 * Holds JSON text to a profile's schema as it was written, whatever form the provider was given it in. It stays text,
 * since parsing rounds a long number.
 */
export function checkOutput(schema: JsonSchema, answered: string): { output: string } | { problems: string[] } {
  const author = authors.get(schema);
  const limited = () =>
    mayRunLong(schema, answered)
      ? withinTime(100 + Math.ceil(answered.length / 500), () => check(schema, answered))
      : check(schema, answered);
  try {
    return author ? nowInTimeShare(author, limited) : limited();
  } catch (error) {
    // The validator throws for some values, such as a key with half a surrogate pair. That must fail one job alone.
    return { problems: [`It could not be checked: ${messageOf(error)}.`] };
  }
}

function check(schema: JsonSchema, answered: string): ReturnType<typeof checkOutput> {
  const validator = validatorOf(schema);
  if (validator.validate(JSON.parse(answered)).valid) return { output: answered };
  const output = normaliseOutput(schema, [schema], answered);
  const { valid, errors } = validator.validate(JSON.parse(output));
  if (valid) return { output };
  // A fault is also reported at each level above it, and as an unknown property where the object is closed.
  const causes = errors.filter(
    ({ keyword }) => !['properties', 'items', 'prefixItems', '$ref', 'allOf'].includes(keyword),
  );
  const explained = (place: string) =>
    causes.some((error) => error.keyword !== 'false' && `${error.instanceLocation}/`.startsWith(`${place}/`));
  const problems = causes.flatMap(({ keyword, instanceLocation: place, error }) => {
    if (keyword === 'additionalProperties' || (keyword === 'false' && explained(place))) return [];
    return `${decodeURI(place.slice(1)) || '/'}: ${keyword === 'false' ? 'Is not allowed.' : error}`;
  });
  return { problems: [...new Set(problems)].slice(0, mostProblems) };
}

const validators = new WeakMap<JsonSchema, Validator>();

/** Every reference is from the root. The validator would take one inside a definition with an id as from there. */
const withoutIds = (node: JsonSchema): JsonSchema =>
  Object.fromEntries(Object.entries(node).filter(([keyword]) => keyword !== 'id' && keyword !== '$id'));

function validatorOf(schema: JsonSchema): Validator {
  const declared = typeof schema.$schema === 'string' ? schema.$schema : '';
  const draft: SchemaDraft = /draft-0[67]/.test(declared) ? '7' : declared.includes('draft-04') ? '4' : '2020-12';
  const validator = validators.get(schema) ?? new Validator(mapSchemas(schema, withoutIds), draft, false);
  validators.set(schema, validator);
  return validator;
}
