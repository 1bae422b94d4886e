import * as z from 'zod';
import { invalid } from '../../platform/errors.ts';
import { idempotencyKey } from '../../platform/idempotency.ts';
import { lanes } from '../../platform/usage.ts';
import { label } from '../../platform/validate.ts';
import { webhookTarget } from '../../platform/webhook-outbox.ts';
import { profileOr } from '../../profiles/inline-profile.ts';
import { fallbackModels } from '../../profiles/profile.ts';
import { endpoints } from '../../providers/contract.ts';

export const modelName = label(200).trim().min(1);

export const metadata = z
  .record(label(64).min(1), label(512))
  .refine((pairs) => Object.keys(pairs).length <= 16, 'must have at most 16 pairs');

/** What `POST /v1/jobs` takes: a `profile` and its `input`, or an `endpoint` and its `body`. */
export const jobRequest = z.strictObject({
  mode: z.enum(lanes).nullish(),
  profile: profileOr(z.string()).nullish(),
  input: z.record(z.string(), z.unknown()).nullish(),
  endpoint: z.enum(endpoints).nullish(),
  body: z.record(z.string(), z.unknown()).nullish(),
  model: modelName.nullish(),
  fallback_models: fallbackModels.nullish(),
  deadline: z.string('must be a duration such as "2h", or a time').nullish(),
  on_deadline: z.enum(['escalate', 'expire']).nullish(),
  priority: z.int().min(1).max(10).nullish(),
  idempotency_key: idempotencyKey.nullish(),
  reuse: z.boolean().nullish(),
  webhook: webhookTarget.nullish(),
  metadata: metadata.nullish(),
});
export type JobRequest = z.output<typeof jobRequest>;

const unitSeconds: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };
const longestDays = 365;

export function parseDeadline(text: string, now: Date, param = 'deadline'): Date {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([smhd])$/.exec(text) ?? [];
  if (!amount && !z.iso.datetime({ offset: true }).safeParse(text).success) {
    const forms = 'a duration such as 90s, 45m, 2h or 3d, or a time with its zone, such as 2030-01-31T18:00:00Z';
    throw invalid(param, 'invalid_value', `must be ${forms}.`);
  }
  const ahead = amount ? Number(amount) * (unitSeconds[unit] ?? 0) * 1000 : Date.parse(text) - now.getTime();
  if (ahead <= 0) throw invalid(param, 'invalid_value', 'must be in the future.');
  if (ahead > longestDays * 86_400_000) throw invalid(param, 'invalid_value', `must be within ${longestDays} days.`);
  return new Date(now.getTime() + ahead);
}
