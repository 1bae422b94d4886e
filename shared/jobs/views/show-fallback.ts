import * as z from 'zod';
import { fallbackReasons, type FallbackReason } from '../../routing/choose-model.ts';
import { joinName } from '../fallbacks.ts';
import type { JobRow } from '../job.ts';

export const fellBackView = z.object({
  from: z.string().describe('Its first model, as provider/model.'),
  reason: z.enum(fallbackReasons),
  message: z.string(),
});

const causes: Record<FallbackReason, string> = {
  gone: 'does not exist, or has been shut down',
  down: 'was down, or kept failing',
  held: 'was held by its provider, and the job could not wait',
};

export function showFellBack(job: JobRow): z.output<typeof fellBackView> | null {
  const [from, reason] = [job.models?.[0], job.fallback_reason];
  if (!from || !reason || from === joinName(job)) return null;
  return { from, reason, message: `${from} ${causes[reason]}, so it went to ${joinName(job)}.` };
}
