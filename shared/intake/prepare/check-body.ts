import * as z from 'zod';
import { isObject } from '../../platform/json-text.ts';
import { validate } from '../../platform/validate.ts';
import type { Endpoint } from '../../providers/contract.ts';
import { at } from '../../providers/tolerant.ts';
import { modelName } from './job-request.ts';

const common = {
  model: modelName,
  stream: z.literal(false, 'must be false or left out: a job is answered whole').nullish(),
};
const messages = z.array(z.object({ role: z.string() })).min(1);
const textOrList = z.union([z.string().min(1), z.array(z.unknown()).min(1)], {
  error: ({ input }) => (input === undefined ? undefined : 'must be text or a list, and not empty'),
});

/** A field of another endpoint's, which is the usual sign of a body written for that one. */
const misplaced = (remedy: string) => z.null(`does not belong to this endpoint. ${remedy}`).optional();

/** A bare JSON Schema, or the other endpoint's envelope, is the most common reason for a whole batch to fail. */
function answerFormat(envelope: string, isWrapped: (format: Record<string, unknown>) => boolean): z.ZodType {
  // Compatible hosts have types of their own, so only those that belong to JSON Schema are told apart.
  const isSchema = ({ type }: Record<string, unknown>) => type === undefined || type === 'object' || type === 'array';
  return z
    .looseObject({})
    .refine((format) => !isSchema(format), {
      error: `is a bare JSON Schema, or has no type. Write it as ${envelope}`,
      abort: true,
    })
    .refine((format) => format.type !== 'json_schema' || isWrapped(format), `must be written as ${envelope}`)
    .nullish();
}
const chatFormat = answerFormat('{"type":"json_schema","json_schema":{"name":"answer","schema":{…}}}', (format) =>
  isObject(at(format, 'json_schema', 'schema')),
);
const responsesFormat = answerFormat('{"type":"json_schema","name":"answer","schema":{…}}', ({ schema }) =>
  isObject(schema),
);

/** Only what we rely on, and what can never succeed. The provider judges the rest, and its reason is passed on. */
const bodies = {
  '/v1/chat/completions': z.object({
    ...common,
    prompt: misplaced('Use messages: [{"role":"user","content":"…"}]'),
    input: misplaced('Use messages, or the endpoint /v1/responses'),
    messages,
    response_format: chatFormat,
  }),
  '/v1/responses': z.object({
    ...common,
    messages: misplaced('Use input, or the endpoint /v1/chat/completions'),
    response_format: misplaced('Use text.format'),
    max_tokens: misplaced('Use max_output_tokens'),
    input: textOrList,
    text: z.object({ format: responsesFormat }).nullish(),
    // vLLM would give the response this id, and so make the caller the owner of any other response of that id.
    request_id: z.null("must be left out: a response's id is the provider's to choose").optional(),
    background: z.literal(false, 'must be false or left out in a job, which runs in the background anyway').nullish(),
  }),
  '/v1/embeddings': z.object({ ...common, input: textOrList }),
  '/v1/images/generations': z.object({ ...common, prompt: z.string().min(1) }),
  '/v1/messages': z.object({ ...common, messages, max_tokens: z.int().min(0) }),
} satisfies Record<Endpoint, z.ZodType<{ model: string }>>;

export function checkBody(endpoint: Endpoint, body: unknown, param: string): { model: string } {
  return validate(bodies[endpoint], body, param);
}
