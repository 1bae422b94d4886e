import type { IncomingHttpHeaders } from 'node:http';
import { z } from 'zod';
import { invalid } from './errors.ts';

const cacheControl = z.strictObject({ type: z.literal('ephemeral'), ttl: z.enum(['5m', '1h']).optional() }).nullish();
const jsonObject = z.record(z.string(), z.unknown());
const ignored = z.unknown().optional();

const textBlock = z.strictObject({
  type: z.literal('text'),
  text: z.string().regex(/\S/, 'text content blocks must contain non-whitespace text'),
  cache_control: cacheControl,
  citations: ignored,
});

const documentBlock = z.strictObject({
  type: z.literal('document'),
  source: z.discriminatedUnion('type', [
    z.strictObject({ type: z.literal('base64'), media_type: z.literal('application/pdf'), data: z.string() }),
    z.strictObject({ type: z.literal('text'), media_type: z.literal('text/plain'), data: z.string() }),
  ]),
  cache_control: cacheControl,
  citations: ignored,
  context: z.string().nullish(),
  title: z.string().nullish(),
});

const imageBlock = z.looseObject({
  type: z.literal('image'),
  source: z.discriminatedUnion('type', [
    z.strictObject({
      type: z.literal('base64'),
      media_type: z.enum(['image/jpeg', 'image/png', 'image/gif', 'image/webp']),
      data: z.base64(),
    }),
    z.strictObject({ type: z.literal('url'), url: z.url() }),
  ]),
  cache_control: cacheControl,
});

const block = z.discriminatedUnion('type', [
  textBlock,
  documentBlock,
  imageBlock,
  z.looseObject({
    type: z.literal('tool_use'),
    id: z.string().regex(/^[\w-]+$/),
    name: z.string(),
    input: jsonObject,
    cache_control: cacheControl,
  }),
  z.looseObject({ type: z.literal('tool_result'), tool_use_id: z.string(), cache_control: cacheControl }),
  z.looseObject({ type: z.enum(['thinking', 'redacted_thinking', 'search_result']), cache_control: cacheControl }),
]);

const message = z.strictObject({
  role: z.enum(['user', 'assistant', 'system']),
  content: z.union([z.string().min(1, 'messages must have non-empty content'), z.array(block).min(1)]),
});

const currentRequest = z.strictObject({
  model: z.string(),
  max_tokens: z.int().nonnegative(),
  messages: z
    .array(message)
    .min(1)
    .refine((messages) => messages[0]?.role !== 'system', 'an opening system prompt belongs in the `system` parameter'),
  system: z.union([z.string(), z.array(textBlock)]).optional(),
  cache_control: cacheControl,
  metadata: z
    .strictObject({
      user_id: z
        .string()
        .max(512)
        .regex(/^[^@]*$/, 'appears to contain an email address')
        .nullish(),
    })
    .optional(),
  output_config: z
    .strictObject({
      effort: z.enum(['low', 'medium', 'high', 'xhigh', 'max']).nullish(),
      format: z.strictObject({ type: z.literal('json_schema'), schema: jsonObject }).nullish(),
    })
    .optional(),
  service_tier: z.enum(['auto', 'standard_only']).optional(),
  stop_sequences: z.array(z.string().regex(/\S/, 'each stop sequence must contain non-whitespace')).optional(),
  stream: z.boolean().optional(),
  thinking: z.looseObject({ type: z.enum(['enabled', 'disabled', 'adaptive', 'between_tools']) }).optional(),
  tools: z
    .array(
      z.looseObject({
        name: z.string(),
        input_schema: z.looseObject({ type: z.literal('object') }).optional(),
        strict: z.boolean().optional(),
      }),
    )
    .optional(),
  tool_choice: z.looseObject({ type: z.enum(['auto', 'any', 'tool', 'none']), name: z.string().optional() }).optional(),
  container: ignored,
  diagnostics: ignored,
  inference_geo: ignored,
  speed: ignored,
});

export type Block = z.infer<typeof block>;
export type MessageRequest = z.infer<typeof currentRequest>;

/** What a message request may hold under each value of the `anthropic-version` header. */
export const requestByVersion = {
  '2023-06-01': currentRequest.extend({
    temperature: z.number().min(0).max(1).optional(),
    top_p: z.number().min(0).max(1).optional(),
    top_k: z.int().nonnegative().optional(),
  }),
  '2026-10-21': currentRequest,
} satisfies Record<string, z.ZodType<MessageRequest>>;

export type ApiVersion = keyof typeof requestByVersion;

export function apiVersion(headers: IncomingHttpHeaders): ApiVersion {
  const version = headers['anthropic-version'];
  if (typeof version !== 'string') throw invalid('anthropic-version', 'header is required');
  if (!Object.hasOwn(requestByVersion, version))
    throw invalid('anthropic-version', `"${version}" is not a valid version`);
  return version as ApiVersion;
}
