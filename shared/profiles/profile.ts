import * as z from 'zod';
import { strategies } from '../platform/settings.ts';
import { lanes } from '../platform/usage.ts';
import { label } from '../platform/validate.ts';

const described = {
  name: z.string().regex(/^[a-z][a-z0-9_]{0,63}$/, 'must be lower-case letters, digits and _, starting with a letter'),
  label: label(100).optional(),
  help: label(1000).optional(),
  required: z.boolean().default(false),
};

const choice = z.strictObject({
  value: label(200).min(1),
  label: label(200).optional(),
  /** What the prompt says for this choice, where that is not the value itself. */
  prompt: label(2000).optional(),
});

const field = z.discriminatedUnion('type', [
  z.strictObject({
    ...described,
    type: z.literal('text'),
    default: z.string().optional(),
    min_length: z.int().min(0).optional(),
    max_length: z.int().min(1).optional(),
    /** Other text fields. A line `name: value` is taken out of this one, and sets that field. */
    sets: z.array(described.name).max(50).optional(),
  }),
  z.strictObject({
    ...described,
    type: z.literal('number'),
    default: z.number().optional(),
    min: z.number().optional(),
    max: z.number().optional(),
    integer: z.boolean().optional(),
  }),
  z.strictObject({
    ...described,
    type: z.literal('choice'),
    default: z.string().optional(),
    choices: z.array(choice).min(1).max(200),
  }),
  z.strictObject({ ...described, type: z.literal('boolean'), default: z.boolean().optional() }),
  z.strictObject({ ...described, type: z.literal('file') }),
]);
export type Field = z.output<typeof field>;

const maxTokens = z.int().min(1).max(1_000_000).optional();

const output = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('text'), max_tokens: maxTokens }),
  z.strictObject({ type: z.literal('json'), schema: z.record(z.string(), z.unknown()), max_tokens: maxTokens }),
]);
export type Output = z.output<typeof output>;

const template = z.string().max(1_000_000);

/** What a call to a model is made of, whether it is the profile's own or an earlier step. */
const call = {
  prompt: z.strictObject({ system: template.optional(), user: template.min(1) }),
  output: output.default({ type: 'text' }),
  parameters: z
    .strictObject({
      temperature: z.number().min(0).max(2).optional(),
      top_p: z.number().min(0).max(1).optional(),
      seed: z.int().optional(),
      reasoning_effort: z.enum(['none', 'minimal', 'low', 'medium', 'high', 'xhigh']).optional(),
    })
    .optional(),
  /** Whether the call is given the file fields. By default it is, unless it uses an earlier step's output. */
  documents: z.boolean().optional(),
};

const model = label(200).trim().min(1);

export const fallbackModels = z
  .array(model)
  .max(5)
  .describe('Models that may answer instead, in order, when the first is gone, down or held.');

export const profileDefinition = z.strictObject({
  name: z.string().regex(/^[a-z0-9][a-z0-9-]{0,63}$/, 'must be lower-case letters, digits and -'),
  title: label(100).optional(),
  description: label(1000).optional(),
  model,
  fallback_models: fallbackModels.optional(),
  modes: z.array(z.enum(lanes)).min(1).default(['sync', 'batch']),
  /** `default` follows TWOLANE_WINDOW_STRATEGY. */
  batch_strategy: z.enum([...strategies, 'default']).default('default'),
  fields: z.array(field).max(50),
  /** The calls that come before the profile's own. */
  steps: z
    .array(
      z.strictObject({
        name: described.name,
        model: model.optional(),
        fallback_models: fallbackModels.optional(),
        ...call,
      }),
    )
    .max(20)
    .default([]),
  ...call,
});
export type ProfileDefinition = z.output<typeof profileDefinition>;

/** One that came with a request has the version 0. `inline` is then its JSON text, which its jobs keep. */
export type Profile = ProfileDefinition & { version: number; inline?: string };

const modelWarning = z.object({
  code: z.enum(['model_retiring', 'model_not_listed', 'unknown_provider']),
  model: z.string(),
  shutdown_date: z.string().nullable(),
  message: z.string(),
});
export type ModelWarning = z.output<typeof modelWarning>;

export const profileView = z
  .object({
    id: z.string(),
    object: z.literal('profile'),
    version: z.int(),
    built_in: z.boolean(),
    retired: z.boolean(),
    created_at: z.iso.datetime(),
    ...profileDefinition.shape,
    warnings: z
      .array(modelWarning)
      .describe('Why a provider may refuse its models, now or soon. Its jobs are still sent.'),
  })
  .meta({ id: 'Profile' });
export type ProfileView = z.output<typeof profileView>;
