import * as z from 'zod';
import { expiresAfter } from '../files/store-file.ts';
import { metadata, modelName } from '../intake/prepare/job-request.ts';
import { idempotencyKey } from '../platform/idempotency.ts';
import { encodingNamed } from '../platform/parse-json.ts';
import { lanes } from '../platform/usage.ts';
import { label } from '../platform/validate.ts';
import { webhookTarget } from '../platform/webhook-outbox.ts';
import { profileOr } from '../profiles/inline-profile.ts';
import { fallbackModels } from '../profiles/profile.ts';
import { endpoints } from '../providers/contract.ts';

/** Azure OpenAI's examples leave out the /v1, and files written for it do too. */
export function withVersion(path: string): string {
  return `/v1/${path.trim().replace(/^\/?(v1\/)?/, '')}`.replace(/\/$/, '');
}

export const decimalMarks = ['.', ','] as const;
export type DecimalMark = (typeof decimalMarks)[number];

const name = label(500).min(1);

/** What `POST /v1/batches` takes for a table. */
export const tableFields = {
  profile: profileOr(label(200).min(1)).nullish(),
  mode: z.enum(lanes).nullish(),
  model: modelName.nullish(),
  id_column: name.nullish(),
  columns: z.record(name, name).nullish(),
  rows_per_request: z.int().min(1).max(200).nullish(),
  limit: z.int().min(1).nullish().describe('Run only so many rows, from the top. A later run reuses their answers.'),
  reuse: z.boolean().nullish(),
  sheet: name.nullish(),
  header_row: z.int().min(1).nullish(),
  encoding: label(40)
    .refine(encodingNamed, 'must name an encoding, such as utf-8, windows-1250 or shift_jis')
    .nullish(),
  decimal: z.enum(decimalMarks).nullish(),
};

type Given = { [Name in keyof typeof tableFields]?: NonNullable<z.output<(typeof tableFields)[Name]>> };

/** A batch's `options`. The version and the file's name are fixed when it is created. */
export type TableOptions = Omit<Given, 'profile'> & {
  profile: string;
  version: number;
  /** The JSON text of a profile that came with the request. */
  inline?: string;
  filename: string;
  rows_per_request: number;
  reuse: boolean;
};

/** What `POST /v1/batches` takes: a file of requests and their `endpoint`, or a table and a `profile`. */
export const batchRequest = z.strictObject({
  input_file_id: z.string(),
  endpoint: z.preprocess((path) => (typeof path === 'string' ? withVersion(path) : path), z.enum(endpoints)).nullish(),
  completion_window: z
    .string()
    .max(20)
    .regex(/^\d+(\.\d+)? ?[smhd]$/, 'must be a duration such as "24h", "1h" or "45m"')
    .nullish(),
  on_deadline: z.enum(['escalate', 'expire']).nullish(),
  fallback_models: fallbackModels.nullish(),
  metadata: metadata.nullish(),
  output_expires_after: expiresAfter.nullish(),
  priority: z.int().min(1).max(10).nullish(),
  idempotency_key: idempotencyKey.nullish(),
  webhook: webhookTarget.nullish(),
  ...tableFields,
});
export type BatchRequest = z.output<typeof batchRequest>;
