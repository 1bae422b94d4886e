import * as z from 'zod';
import { jobRequest, parseDeadline } from '../intake/prepare/job-request.ts';
import type { Draft } from '../jobs/draft.ts';
import { invalid, quote, Refusal } from '../platform/errors.ts';
import { validate } from '../platform/validate.ts';

const underBatch = 'Under /batch: as the same field of a job.';

export const termsHeaders = z.object({
  'x-twolane-on-deadline': jobRequest.shape.on_deadline.unwrap().unwrap().optional().describe(underBatch),
  'x-twolane-priority': z
    .string()
    .regex(/^([1-9]|10)$/, 'must be a whole number from 1 to 10')
    .optional()
    .describe(underBatch),
  'x-twolane-reuse': z.stringbool('must be true or false').optional().describe(underBatch),
});

/** What a caller asks of a call's job. The deadline is a duration, so that it is the same in each retry. */
export interface Terms extends Pick<Draft, 'mode' | 'priority' | 'reuse'> {
  deadline?: { within: string; action: 'escalate' | 'expire' };
}

export const syncTerms: Terms = { mode: 'sync', priority: 5 };

/** The terms of a call under `/batch` or `/batch/{duration}`. */
export function readBatchTerms(duration: string | undefined, headers: Record<string, string>): Terms {
  const given = validate(termsHeaders, headers);
  const action = given['x-twolane-on-deadline'];
  if (action && !duration) {
    throw invalid('x-twolane-on-deadline', 'invalid_value', 'needs a deadline in the base URL, as in /batch/2h/v1.');
  }
  if (duration) checkDuration(duration);
  return {
    mode: 'batch',
    priority: Number(given['x-twolane-priority'] ?? 5),
    reuse: given['x-twolane-reuse'] ?? false,
    deadline: duration ? { within: duration, action: action ?? 'escalate' } : undefined,
  };
}

function checkDuration(duration: string): void {
  if (!/^[\d.]+[smhd]$/.test(duration)) {
    const message = `The base URL's deadline, ${quote(duration)}, must be a duration such as 90s, 45m, 2h or 3d.`;
    throw new Refusal(400, 'invalid_value', message, 'deadline');
  }
  parseDeadline(duration, new Date());
}

/** The terms as a job that is made now takes them. */
export function draftTerms({ deadline, ...others }: Terms): Omit<Draft, 'work'> {
  return {
    ...others,
    deadline: deadline && { at: parseDeadline(deadline.within, new Date()), action: deadline.action },
  };
}
