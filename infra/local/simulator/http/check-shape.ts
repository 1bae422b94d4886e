import { isUtf8 } from 'node:buffer';
import type { z } from 'zod';
import { ApiError } from '../faults/api-error.ts';

export interface ShapeFault {
  kind: 'missing' | 'unknown' | 'invalid';
  path: PropertyKey[];
  message: string;
}

export function parseJson(bytes: Buffer): unknown {
  try {
    if (isUtf8(bytes)) return JSON.parse(bytes.toString());
  } catch {
    // Refused below, as bad UTF-8 is.
  }
  throw new ApiError(400, 'The request body is not valid JSON.');
}

export function checkShape<T>(schema: z.ZodType<T>, value: unknown, refuse: (fault: ShapeFault) => ApiError): T {
  const result = schema.safeParse(value, { reportInput: true });
  if (result.success) return result.data;
  throw refuse(deepestFault(result.error.issues.slice(0, 1), []));
}

/** Of a union's alternatives, the one that failed deepest is the one that the caller meant. */
function deepestFault(issues: readonly z.core.$ZodIssue[], parent: PropertyKey[]): ShapeFault {
  return issues
    .map((issue): ShapeFault => {
      const path = [...parent, ...issue.path];
      const { message } = issue;
      if (issue.code === 'unrecognized_keys') return { kind: 'unknown', path: [...path, issue.keys[0] ?? ''], message };
      if (issue.code === 'invalid_union' && issue.errors.length > 0) return deepestFault(issue.errors.flat(), path);
      return { kind: issue.input === undefined ? 'missing' : 'invalid', path, message };
    })
    .reduce((deepest, fault) => (fault.path.length > deepest.path.length ? fault : deepest));
}
