import * as z from 'zod';
import { expiresAfter } from '../files/upload-file.ts';
import { idempotencyKey } from '../intake/idempotency.ts';
import { metadata } from '../intake/prepare/job-request.ts';
import { endpoints } from '../providers/contract.ts';
import { tableFields } from './tables/table-options.ts';
import { webhookTarget } from '../webhooks/webhook-target.ts';

/** Azure OpenAI's examples leave out the /v1, and files written for it do too. */
export function withVersion(path: string): string {
  return `/v1/${path.trim().replace(/^\/?(v1\/)?/, '')}`.replace(/\/$/, '');
}

export { tableFields };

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
  metadata: metadata.nullish(),
  output_expires_after: expiresAfter.nullish(),
  priority: z.int().min(1).max(10).nullish(),
  idempotency_key: idempotencyKey.nullish(),
  webhook: webhookTarget.nullish(),
  ...tableFields,
});
export type BatchRequest = z.output<typeof batchRequest>;
