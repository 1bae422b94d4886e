import { z } from 'zod';
import { providers } from '../billing/models.ts';

/** `inspect` is retrieving or listing files; `poll` and `list` are the same for batches. */
export const httpOperations = [
  'call',
  'upload',
  'inspect',
  'create',
  'list',
  'poll',
  'cancel',
  'download',
  'delete',
] as const;
export type HttpOperation = (typeof httpOperations)[number];

const effect = <Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) =>
  z.strictObject({ type: z.literal(type), ...shape });

/** Whether the fault strikes before or after the request has had its effect (and been billed). */
const when = z.enum(['before', 'after']).default('before');
const afterLines = z.int().nonnegative();
const errorFields = {
  status: z.int().min(400).max(599),
  code: z.string().optional(),
  message: z.string().optional(),
};

/** An "invalid request" whose real cause is that the account's credit ran out. */
const noCredit = effect('no_credit', {});
/** Lengthens the answer's text to so many bytes. Usage stays that of the unpadded answer. */
const pad = effect('pad', { bytes: z.int().positive() });
/** Lays `fields` over an answer, which is billed as it was. A stream is made from the result. */
const overlay = effect('overlay', { fields: z.record(z.string(), z.unknown()) });
/** Claude declines, before any output unless `partway`. The category decides whether that is billed. */
const refusal = effect('refusal', {
  category: z.string().nullable().default(null),
  partway: z.boolean().default(false),
});
/** Claude runs in the US unasked, as for a workspace that has it as its default. */
const usOnly = effect('us_only', {});
/** A message or a response has searched the web, for a fee. */
const webSearch = effect('web_search', { searches: z.int().positive().default(1) });
const replyFields = { status: z.int().min(200).max(599).default(200), body: z.unknown() };

const httpEffect = z.discriminatedUnion('type', [
  effect('error', { ...errorFields, retryAfterSeconds: z.number().nonnegative().optional(), when }),
  effect('drop', { when }),
  /** Until the caller gives up, which ends the request, or the faults are cleared, which lets it go on. */
  effect('hang', { when }),
  /** The request goes on afterwards even if the caller has left. */
  effect('delay', { ms: z.number().nonnegative(), when }),
  effect('break_download', { fraction: z.number().min(0).lt(1).default(0.5) }),
  /** Ends each line with CR LF, and sends the two in different chunks. */
  effect('split_crlf', {}),
  /** Sends this in place of the reply, or of a stream's second half. A body that is a string goes as it is. */
  effect('reply', { ...replyFields, headers: z.record(z.string(), z.string()).default({}), when }),
  /** A stream falls silent after its headers and so many events. */
  effect('pause', { ms: z.number().nonnegative(), afterEvents: z.int().nonnegative().default(1) }),
  overlay,
  refusal,
  usOnly,
  webSearch,
  noCredit,
  pad,
]);

const batchEffect = z.discriminatedUnion('type', [
  /** OpenAI only: Anthropic's batches cannot fail. */
  effect('fail', { code: z.string().default('token_limit_exceeded'), message: z.string().optional() }),
  /** Refuses the whole batch for the first line that holds the rule's `match`. */
  effect('reject_line', {
    withLineNumber: z.boolean().default(true),
    code: z.string().default('invalid_request'),
    message: z.string().default('The request is not valid.'),
  }),
  /** Without `afterLines`, no line has run in `in_progress` and all have in `finalizing`. */
  effect('stall', {
    status: z.enum(['in_progress', 'finalizing']).default('in_progress'),
    afterLines: afterLines.optional(),
  }),
  /** Stays in `cancelling` for so long, and meanwhile runs and bills every remaining line. */
  effect('ignore_cancel', { seconds: z.number().nonnegative() }),
  effect('expire', { afterLines: afterLines.default(0) }),
  effect('cancel', { afterLines: afterLines.default(0) }),
  /** Leaves the lines that never ran out of the results. */
  effect('omit_unrun', {}),
]);

const lineEffect = z.discriminatedUnion('type', [
  /** On OpenAI, `response` is a status code with `error: null`, and `error` is a code with `response: null`. */
  effect('error', { ...errorFields, shape: z.enum(['response', 'error']).default('response') }),
  effect('malformed', { billed: z.boolean().default(true) }),
  effect('missing', { billed: z.boolean().default(false) }),
  effect('duplicate', {}),
  /** The line's response. On Anthropic the body is its message under a status of 200, and else its error. */
  effect('reply', { ...replyFields, billed: z.boolean().default(false) }),
  overlay,
  refusal,
  usOnly,
  webSearch,
  noCredit,
  pad,
]);

const scope = {
  provider: z.enum(providers).optional(),
  /** A substring of the request's path or body, of the batch's input, or of the line. */
  match: z.string().min(1).optional(),
  /** Lets so many matches pass first. */
  skip: z.int().nonnegative().default(0),
  times: z.int().positive().optional(),
  probability: z.number().min(0).max(1).default(1),
};

const onlyFor: Partial<Record<string, HttpOperation>> = {
  break_download: 'download',
  split_crlf: 'download',
  pad: 'call',
  pause: 'call',
  overlay: 'call',
  refusal: 'call',
  us_only: 'call',
  web_search: 'call',
};

export const faultRule = z.discriminatedUnion('operation', [
  z
    .strictObject({ ...scope, operation: z.enum(httpOperations), effect: httpEffect })
    .refine(
      (rule) => (onlyFor[rule.effect.type] ?? rule.operation) === rule.operation,
      'This effect does not apply to this operation.',
    ),
  z
    .strictObject({ ...scope, operation: z.literal('batch'), effect: batchEffect })
    .refine((rule) => rule.effect.type !== 'reject_line' || rule.match, 'reject_line needs a match.'),
  z.strictObject({ ...scope, operation: z.literal('line'), effect: lineEffect }),
]);

export type FaultRule = z.input<typeof faultRule>;
export type CheckedRule = z.output<typeof faultRule>;
export type HttpEffect = z.output<typeof httpEffect>;
export type BatchEffect = z.output<typeof batchEffect>;
export type LineEffect = z.output<typeof lineEffect>;
