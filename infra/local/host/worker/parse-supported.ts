import type { z } from 'zod';

/** Parses something that the app hands to the host, and names whatever in it the host does not cover. */
export function parseSupported<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  subject: string,
): z.output<Schema> {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues.map((issue) =>
    issue.code === 'unrecognized_keys'
      ? `the local host does not support ${issue.keys.map((key) => [...issue.path, key].join('.')).join(', ')}`
      : [issue.path.join('.'), issue.message].filter(Boolean).join(': '),
  );
  throw new Error(`${subject}: ${faults.join('; ')}.`);
}
