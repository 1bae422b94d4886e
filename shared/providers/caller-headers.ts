import * as z from 'zod';

/** The headers that mean something to a provider. Each provider's dialect takes its own, and no other sees them. */
export const callerHeaders = z.object({
  'anthropic-beta': z
    .string()
    .regex(/^[\w., -]{0,1000}$/, 'must be names of betas, separated by commas')
    .optional()
    .describe('Passed on, for a request to Anthropic.'),
  'anthropic-version': z
    .string()
    .regex(/^\d{4}-\d\d-\d\d$/, 'must be a date, such as 2023-06-01')
    .optional()
    .describe('The version that a body for /v1/messages is written in.'),
});
export type CallerHeaders = z.output<typeof callerHeaders>;
