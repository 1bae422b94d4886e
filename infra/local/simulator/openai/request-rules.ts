import { readFileSync } from 'node:fs';
import { z } from 'zod';
import type { Caller, Content, JsonSchema, Part } from '../answers/prompt.ts';
import { pdfContent } from '../answers/read-pdf.ts';
import { listOf, propertiesOf, resolveReference, subschemas, typesOf } from '../answers/walk-schema.ts';
import { findModel, type Model } from '../billing/models.ts';
import { ApiError } from '../faults/api-error.ts';
import { invalid, missing } from './errors.ts';

export const jsonObject = z.record(z.string(), z.unknown());
export const name = z.string().regex(/^[\w-]{1,64}$/);
export const effort = z.enum(['none', 'minimal', 'low', 'medium', 'high', 'xhigh', 'max']);
export const metadata = z
  .record(z.string().max(64), z.string().max(512))
  .refine((pairs) => Object.keys(pairs).length <= 16, 'at most 16 pairs are allowed');
export const schemaFormat = {
  name,
  description: z.string().optional(),
  schema: jsonObject,
  strict: z.boolean().nullish(),
};

/** Parameters that the API knows, and that do not change a simulated answer. */
export function ignored<const Name extends string>(...names: Name[]): Record<Name, z.ZodOptional<z.ZodUnknown>> {
  return Object.fromEntries(names.map((key) => [key, z.unknown().optional()])) as ReturnType<typeof ignored<Name>>;
}

export const commonParams = {
  model: z.string(),
  temperature: z.number().min(0).max(2).nullish(),
  top_p: z.number().min(0).max(1).nullish(),
  metadata: metadata.nullish(),
  prompt_cache_key: z.string().nullish(),
  store: z.boolean().nullish(),
  stream: z.boolean().nullish(),
  stream_options: z
    .strictObject({ include_usage: z.boolean().optional(), include_obfuscation: z.boolean().optional() })
    .nullish(),
  ...ignored('moderation', 'parallel_tool_calls', 'prompt_cache_options', 'prompt_cache_retention'),
  ...ignored('safety_identifier', 'service_tier', 'top_logprobs', 'user'),
};

export function unknownModel(modelName: string): ApiError {
  const message = `The model \`${modelName}\` does not exist or you do not have access to it.`;
  return new ApiError(404, message, { code: 'model_not_found' });
}

/** The request is at fault, although the status is that of a key without permission. */
export function notAllowed(what: string): ApiError {
  return new ApiError(403, `You are not allowed to ${what} from this model`);
}

export function requireModel(modelName: string, kind: 'text' | 'embedding' | 'image'): Model {
  const model = findModel('openai', modelName);
  if (!model) throw unknownModel(modelName);
  if (kind === 'embedding' && !model.dimensions && !model.open) throw notAllowed('generate embeddings');
  if (kind !== (model.draws ? 'image' : model.dimensions ? 'embedding' : 'text')) {
    throw invalid('model', `The model \`${modelName}\` is not supported on this endpoint.`, 'model_not_supported');
  }
  return model;
}

export function unsupported(param: string, advice = ''): ApiError {
  const message = `Unsupported parameter: '${param}' is not supported with this model.${advice}`;
  return invalid(param, message, 'unsupported_parameter');
}

export function outputLimit(model: Model, asked: number | null | undefined, param: string): number {
  if (asked == null || asked <= model.maxOutputTokens) return asked ?? model.maxOutputTokens;
  throw invalid(param, `${param} is too large: ${asked}. This model supports at most ${model.maxOutputTokens}.`);
}

type Format =
  { type: 'text' } | { type: 'json_object' } | { type: 'json_schema'; schema: JsonSchema; strict?: boolean | null };

/** The schema that the answer must fit, if it is to be JSON. */
export function answerSchema(format: Format | undefined, parts: Part[], param: string): JsonSchema | undefined {
  if (format === undefined || format.type === 'text') return undefined;
  if (format.type === 'json_object') {
    if (parts.some((part) => /json/i.test(part.text))) return { properties: { answer: { type: 'string' } } };
    throw invalid(
      param,
      `The input must contain the word 'json' in some form, to use '${param}' of type 'json_object'.`,
    );
  }
  const fault = schemaFault(format.schema, format.strict ?? false);
  if (fault) throw invalid(param, `Invalid schema for ${param}: ${fault}.`, 'invalid_json_schema');
  return format.schema;
}

function schemaFault(root: JsonSchema, strict: boolean): string | undefined {
  if (root.type !== 'object') return `schema must be a JSON Schema of 'type: "object"'`;
  if (!strict) return undefined;
  for (const schema of subschemas(root)) {
    const banned = ['oneOf', 'allOf', 'not', 'if', 'patternProperties', 'propertyNames', 'uniqueItems'].find(
      (keyword) => keyword in schema,
    );
    if (banned) return `'${banned}' is not permitted`;
    if ('$ref' in schema && !resolveReference(root, schema.$ref)) return 'a reference names no definition';
    if ('$ref' in schema && Object.keys(schema).length > 1) return '$ref cannot have other keywords';
    if (!['type', 'anyOf', '$ref'].some((keyword) => keyword in schema)) return `schema must have a 'type' key`;
    if (typeof schema.pattern === 'string' && /\(\?[=!<]/.test(schema.pattern))
      return 'regex lookaround is not supported';
    if (schema.format === 'uri') return `'uri' is not a valid format`;
    if (!typesOf(schema).includes('object')) continue;
    if (schema.additionalProperties !== false)
      return `'additionalProperties' is required to be supplied and to be false`;
    const optional = Object.keys(propertiesOf(schema)).find((key) => !listOf(schema.required).includes(key));
    if (optional !== undefined) return `'required' must include every key in properties. Missing '${optional}'`;
  }
}

export const fileFields = {
  file_data: z.string().optional(),
  file_id: z.string().nullish(),
  filename: z.string().optional(),
};

export async function fileContent(
  { sim, account }: Caller,
  file: z.infer<z.ZodObject<typeof fileFields>>,
  param: string,
): Promise<Content> {
  if (file.file_id != null) {
    if (!sim.files.find(account, file.file_id))
      throw invalid(`${param}.file_id`, `No such File object: ${file.file_id}`);
    return pdfContent(readFileSync(sim.files.path(file.file_id, 'content'), 'base64'), `${param}.file_id`);
  }
  const prefix = 'data:application/pdf;base64,';
  if (!file.file_data?.startsWith(prefix)) {
    throw invalid(
      `${param}.file_data`,
      `Invalid '${param}.file_data': expected a data URL that starts with '${prefix}'.`,
    );
  }
  if (!file.filename) throw missing(`${param}.filename`);
  return pdfContent(file.file_data.slice(prefix.length), `${param}.file_data`);
}

export function unixSeconds(milliseconds: number): number {
  return Math.floor(milliseconds / 1000);
}
