import * as z from 'zod';
import { isObject } from '../platform/json-text.ts';
import { validate } from '../platform/validate.ts';
import type { Field } from './profile.ts';

export type Input = Record<string, string | number | boolean | undefined>;

/** Checks a caller's input against a profile's fields, and fills in the defaults. */
export function readInput(fields: Field[], given: unknown): Input {
  return validate(
    inputSchema(fields),
    isObject(given) ? withDefaults(fields, withLinesMoved(fields, given)) : given,
    'input',
  );
}

/** A field that is given by itself wins over a line that sets it. */
function withLinesMoved(fields: Field[], given: Record<string, unknown>): Record<string, unknown> {
  const moved = { ...given };
  for (const field of fields) {
    const text = given[field.name];
    if (field.type !== 'text' || !field.sets || typeof text !== 'string') continue;
    const kept: string[] = [];
    for (const line of text.split(/\r\n|\r|\n/)) {
      const [, key = '', value = ''] = /^(?:[-*] +)?(\w+) *:(.*)/s.exec(line.trim()) ?? [];
      const name = key.toLowerCase();
      if (!field.sets.includes(name)) kept.push(line);
      else if ((given[name] ?? '') === '') moved[name] = value.trim();
    }
    moved[field.name] = kept
      .join('\n')
      .replace(/\n{3,}/g, '\n\n')
      .trim();
  }
  return moved;
}

/** A form sends null or "" for a field that was left blank. */
function withDefaults(fields: Field[], given: Record<string, unknown>): Record<string, unknown> {
  const filled = { ...given };
  for (const field of fields) {
    if ((filled[field.name] ?? '') !== '') continue;
    if (field.type === 'file' || field.default === undefined) delete filled[field.name];
    else filled[field.name] = field.default;
  }
  return filled;
}

const schemas = new WeakMap<Field[], z.ZodType<Input>>();

function inputSchema(fields: Field[]): z.ZodType<Input> {
  const entry = (field: Field) =>
    [field.name, field.required ? valueSchema(field) : valueSchema(field).optional()] as const;
  const schema = schemas.get(fields) ?? z.strictObject(Object.fromEntries(fields.map(entry)));
  schemas.set(fields, schema);
  return schema;
}

export function valueSchema(field: Field): z.ZodType<string | number | boolean> {
  switch (field.type) {
    case 'text':
      return z
        .string()
        .min(field.min_length ?? 0)
        .max(field.max_length ?? Infinity);
    case 'number':
      return (field.integer ? z.int() : z.number()).min(field.min ?? -Infinity).max(field.max ?? Infinity);
    case 'choice':
      return z.enum(field.choices.map(({ value }) => value));
    case 'boolean':
      return z.boolean();
    case 'file':
      return z.string({
        error: ({ input }) => (input === undefined ? undefined : 'must be the id of an uploaded file, or a URL'),
      });
  }
}
