import * as z from 'zod';
import { invalid, quote, Refusal } from './errors.ts';

const mostFaults = 100;
const mostValuesJudgedWhole = 10_000;

/** Text that PostgreSQL can hold and compare as it was given. Prompts are not held to this. */
export function label(maxLength: number): z.ZodString {
  return z
    .string()
    .max(maxLength)
    .refine((text) => text.isWellFormed() && !text.includes('\0'), 'must not hold NUL or half a surrogate pair');
}

/** Parses what a caller sent, or refuses it by naming the first field at fault. `at` is the value's own path. */
export function validate<Schema extends z.ZodType>(schema: Schema, value: unknown, at = ''): z.output<Schema> {
  const parsed = schema.safeParse(value, optionsFor(value));
  if (parsed.success) return parsed.data;
  const [first] = issuesOf(schema, value);
  throw first ? refusalOf(first, at) : parsed.error;
}

/** Every fault, where `validate` gives the first. */
export function faultsOf(schema: z.ZodType, value: unknown, at = ''): Refusal[] {
  return issuesOf(schema, value)
    .flatMap((issue): z.core.$ZodIssue[] =>
      issue.code === 'unrecognized_keys'
        ? issue.keys.slice(0, mostFaults).map((key) => ({ ...issue, keys: [key] }))
        : [issue],
    )
    .slice(0, mostFaults)
    .map((issue) => refusalOf(issue, at));
}

/** Wording is asked for only of a value that has failed, since zod's fast path takes no options. */
function issuesOf(schema: z.ZodType, value: unknown): z.core.$ZodIssue[] {
  const issues =
    schema.safeParse(value, { ...optionsFor(value), error: explain, reportInput: true }).error?.issues ?? [];
  // A misspelt field also leaves the real one missing, and is the better clue.
  const rank = ({ code }: z.core.$ZodIssue) => (code === 'unrecognized_keys' ? 0 : 1);
  return issues.map(innermost).sort((a, b) => rank(a) - rank(b));
}

/** A large value is judged only as far as its first fault: to collect a million of them takes seconds and a gigabyte. */
function optionsFor(value: unknown): z.core.ParseContextInternal<z.core.$ZodIssue> | undefined {
  const waiting = [value];
  for (let seen = 0; waiting.length > 0;) {
    const next = waiting.pop();
    if (typeof next !== 'object' || next === null) continue;
    const parts: unknown[] = Array.isArray(next) ? next : Object.values(next);
    if ((seen += parts.length) > mostValuesJudgedWhole) return { abortEarly: true };
    waiting.push(...parts);
  }
  return undefined;
}

function refusalOf(issue: z.core.$ZodIssue, at: string): Refusal {
  const param = paramOf(at, issue.code === 'unrecognized_keys' ? [...issue.path, issue.keys[0] ?? ''] : issue.path);
  if (!param) return new Refusal(400, 'invalid_value', `The request body ${issue.message}.`);
  return invalid(param, codeOf(issue), `${issue.message}.`);
}

/** A path as callers write it: `body.messages[0].content`. */
export function paramOf(at: string, path: PropertyKey[]): string {
  return path.reduce<string>(
    (text, step) =>
      typeof step === 'number' ? `${text}[${step}]` : `${text}${text && '.'}${String(step).slice(0, 80)}`,
    at,
  );
}

/** Of a union's branches, the one that got past the value's type says the most. */
function innermost(issue: z.core.$ZodIssue): z.core.$ZodIssue {
  if (issue.code !== 'invalid_union') return issue;
  const deeper = issue.errors.flat().find(({ path }) => path.length > 0);
  return deeper ? innermost({ ...deeper, path: [...issue.path, ...deeper.path] }) : issue;
}

function codeOf(issue: z.core.$ZodIssue): string {
  if (issue.code === 'unrecognized_keys') return 'unknown_field';
  return issue.message === 'is required' ? 'missing_field' : 'invalid_value';
}

const typeNames: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  object: 'a JSON object',
  record: 'a JSON object',
  array: 'a list',
};
const units: Record<string, string> = { string: ' characters', array: ' items' };

function explain(issue: z.core.$ZodRawIssue): string {
  if (issue.input === undefined) return 'is required';
  const given = typeof issue.input === 'string' ? `, not ${quote(issue.input)}` : '';
  switch (issue.code) {
    case 'invalid_type':
      return `must be ${typeNames[issue.expected] ?? issue.expected}`;
    case 'invalid_value':
      return `must be ${issue.values.length > 1 ? 'one of ' : ''}${issue.values.map(String).join(', ')}${given}`;
    case 'unrecognized_keys': {
      const fields = issue.inst instanceof z.ZodObject ? Object.keys(issue.inst.shape) : [];
      return `is not a known field${fields.length ? `. The fields are ${fields.join(', ')}` : ''}`;
    }
    case 'too_big':
      return `must ${units[issue.origin] ? 'have' : 'be'} at most ${issue.maximum}${units[issue.origin] ?? ''}`;
    case 'too_small':
      if (units[issue.origin] && issue.minimum === 1) return 'must not be empty';
      return `must ${units[issue.origin] ? 'have' : 'be'} at least ${issue.minimum}${units[issue.origin] ?? ''}`;
    case 'invalid_key':
      return `has a name that ${issue.issues[0]?.message}`;
    case 'invalid_union':
      return 'options' in issue && Array.isArray(issue.options)
        ? `must be one of ${issue.options.join(', ')}`
        : 'has none of the forms that it may take';
    default:
      return 'is not valid';
  }
}

export const utcDay: z.ZodString = z
  .string()
  .refine((text) => z.iso.date().safeParse(text).success && text >= '1970', 'must be a day, written as in 2026-03-31');
