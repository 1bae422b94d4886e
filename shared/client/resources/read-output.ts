import { JobError } from '../http/errors.ts';
import { tryParseJson } from '../http/try-parse-json.ts';
import type { Job, JobRequest } from '../types/job.ts';

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

type Validation<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

interface Converter {
  readonly input: (options: { target: 'draft-2020-12' }) => Record<string, unknown>;
}

/** A zod schema, or that of any other library that implements Standard Schema. */
export interface Schema<Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Validation<Output> | Promise<Validation<Output>>;
    readonly jsonSchema?: Converter;
    readonly types?: { readonly output: Output } | undefined;
  };
}

export interface CompletedJob<Output = unknown> extends Job {
  status: 'completed';
  output: { text: string | null; json: Output };
}

/** Asks a raw request's model for the schema's form, unless the request names a form itself. A profile has its own. */
export function withResponseFormat(request: JobRequest, schema: Schema | undefined): JobRequest {
  const converter = schema && standardOf(schema).jsonSchema;
  if (!converter || !('endpoint' in request)) return request;
  const { endpoint, body } = request;
  const { response_format: chatFormat, text } = body as { response_format?: object; text?: { format?: object } };
  const format = () => ({ name: 'output', strict: false, schema: formatOf(converter) });
  if (endpoint === '/v1/chat/completions' && !chatFormat) {
    return { ...request, body: { ...body, response_format: { type: 'json_schema', json_schema: format() } } };
  }
  if (endpoint === '/v1/responses' && !text?.format) {
    return { ...request, body: { ...body, text: { ...text, format: { type: 'json_schema', ...format() } } } };
  }
  return request;
}

function standardOf<Output>(schema: Schema<Output>): Schema<Output>['~standard'] {
  if (schema['~standard']) return schema['~standard'];
  throw new TypeError(
    "schema takes a zod schema, or another Standard Schema. A JSON Schema goes in the request's body.",
  );
}

/** What no provider takes is refused here, since on the batch lane its refusal would come hours later. */
function formatOf(converter: Converter): Record<string, unknown> {
  let format: Record<string, unknown>;
  try {
    format = converter.input({ target: 'draft-2020-12' });
  } catch (cause) {
    const remedy = 'Describe the JSON that the model writes, and convert it with a transform';
    throw new TypeError(`The schema cannot be sent to a model (${(cause as Error).message}). ${remedy}.`, { cause });
  }
  if (format.type === 'object') return format;
  throw new TypeError('A model can be asked only for an object. Wrap the schema in one: z.object({ answer: schema }).');
}

/** The job, if it has an answer, with `output.json` as the schema makes it. */
export async function readOutput<Output>(job: Job, schema: Schema<Output> | undefined): Promise<CompletedJob<Output>> {
  if (job.status !== 'completed') throw new JobError(job);
  if (!job.output) throw new JobError(job, { code: 'erased', message: 'Its answer has been erased.' });
  if (!schema) return job as CompletedJob<Output>;

  const { text, json } = job.output;
  const value = json ?? tryParseJson((text ?? '').replace(/^\s*```(?:json)?|```\s*$/g, ''));
  if (value === undefined) throw new JobError(job, { code: 'output_invalid', message: 'It is not JSON.' });
  const validation = await standardOf(schema).validate(value);
  if (!validation.issues) return { ...job, status: 'completed', output: { text, json: validation.value } };
  const faults = validation.issues.slice(0, 5).map(describe).join('; ');
  throw new JobError(job, { code: 'output_invalid', message: `It does not fit the schema: ${faults}.` });
}

function describe({ path = [], message }: Issue): string {
  const names = path.map((step) => String(typeof step === 'object' ? step.key : step));
  return names.length > 0 ? `${names.join('.')}: ${message}` : message;
}
