import { z } from 'zod';
import type { JsonSchema } from '../answers/prompt.ts';
import { listOf, subschemas } from '../answers/walk-schema.ts';
import type { Model } from '../billing/models.ts';
import { invalid } from './errors.ts';

const object = z.record(z.string(), z.unknown());
const name = z.string().regex(/^[a-zA-Z_][\w.:-]{0,127}$/);

const part = z
  .strictObject({
    text: z.string().min(1),
    inlineData: z.strictObject({
      mimeType: z
        .string()
        .regex(/^(image\/(png|jpeg|webp|heic|heif)|application\/pdf|text\/.+)$/, 'Unsupported MIME type'),
      data: z.string(),
    }),
    fileData: z.strictObject({ mimeType: z.string().optional(), fileUri: z.url({ protocol: /^https$/ }) }),
    functionCall: z.strictObject({ id: z.string().optional(), name, args: object.optional() }),
    functionResponse: z.strictObject({ id: z.string().optional(), name, response: object }),
    thoughtSignature: z.string(),
  })
  .partial()
  .refine(
    (given) => Object.keys(given).filter((key) => key !== 'thoughtSignature').length === 1,
    "required oneof field 'data' must have one initialized field",
  );
export type GeminiPart = z.infer<typeof part>;

const content = z.strictObject({ role: z.enum(['user', 'model']).default('user'), parts: z.array(part).min(1) });
const declaration = z.strictObject({
  name,
  description: z.string().optional(),
  parametersJsonSchema: object.optional(),
});

export const generateRequest = z.strictObject({
  model: z.string().optional(),
  systemInstruction: content.optional(),
  contents: z.array(content).min(1),
  tools: z
    .array(z.strictObject({ functionDeclarations: z.array(declaration).min(1), googleSearch: object }).partial())
    .default([]),
  toolConfig: z
    .strictObject({
      functionCallingConfig: z.strictObject({
        mode: z.enum(['AUTO', 'ANY', 'NONE', 'VALIDATED']),
        allowedFunctionNames: z.array(name).optional(),
      }),
    })
    .optional(),
  generationConfig: z
    .strictObject({
      maxOutputTokens: z.int().min(1).max(65_536),
      stopSequences: z.array(z.string().min(1)).max(5),
      temperature: z.number().min(0).max(2),
      topP: z.number().min(0).max(1),
      seed: z.int32(),
      responseModalities: z.tuple([z.literal('TEXT')]),
      responseMimeType: z.enum(['text/plain', 'application/json']),
      responseJsonSchema: object,
      thinkingConfig: z
        .strictObject({
          thinkingLevel: z.enum(['MINIMAL', 'LOW', 'MEDIUM', 'HIGH']),
          thinkingBudget: z.int().max(24_576),
        })
        .partial(),
    })
    .partial()
    .default({}),
  serviceTier: z.enum(['standard', 'flex', 'priority']).optional(),
});
export type GenerateRequest = z.infer<typeof generateRequest>;

/** What every signature of the simulator's begins with. */
export const signed = 'c2lnbmVk';

/** Each turn of calls is answered by the next. Since Gemini 3, those after the user's last words must be signed. */
export function checkTurns(model: Model, { contents }: GenerateRequest): void {
  if (contents.at(-1)?.role === 'model') throw invalid('Requests ending with a model turn are not supported.');
  const asked = contents.findLastIndex(({ role, parts }) => role === 'user' && !parts[0]?.functionResponse);
  const namesIn = (turn: number, kind: 'functionCall' | 'functionResponse') =>
    (contents[turn]?.parts ?? []).flatMap((each) => (each[kind] ? `${each[kind].id} ${each[kind].name}` : [])).join();
  for (const [turn, { parts }] of contents.entries()) {
    if (namesIn(turn - 1, 'functionCall') !== namesIn(turn, 'functionResponse'))
      throw invalid('Please ensure that the function response parts match the function call parts of the turn before.');
    const call = parts.find((each) => each.functionCall);
    if (call && contents[turn - 1]?.role !== 'user')
      throw invalid('Please ensure that function call turn comes immediately after a user turn.');
    const signature = call?.thoughtSignature;
    if (signature && !signature.startsWith(signed) && signature !== 'skip_thought_signature_validator')
      throw invalid('Corrupted thought signature.');
    if (call && !signature && turn > asked && !model.name.startsWith('gemini-2'))
      throw invalid('Function call is missing a thought_signature in functionCall parts.');
  }
}

export function checkSchema(schema: JsonSchema): JsonSchema {
  for (const each of subschemas(schema)) {
    if (each.$ref && Object.keys(each).some((keyword) => !keyword.startsWith('$')))
      throw invalid('The JSON schema has a $ref beside other keywords.');
    if (listOf(each.enum).some((value) => typeof value !== 'string' && typeof value !== 'number'))
      throw invalid('The JSON schema has an enum of other than strings and numbers.');
  }
  return schema;
}
