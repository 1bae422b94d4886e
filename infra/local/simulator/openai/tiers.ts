import { ApiError } from '../faults/api-error.ts';
import type { Model } from '../billing/models.ts';

/** The tier that serves a request, and its price in percent. A model that lacks a dearer tier is served as usual. */
export function servedTier(model: Model, lane: 'sync' | 'batch', asked: unknown): { name: string; percent: number } {
  const served = (percent: number) => ({ name: String(asked), percent });
  const usual = { name: 'default', percent: 100 };
  if (lane === 'batch' || model.open) return usual;
  if (asked === 'flex' && /^gpt-6\.[2-9]/.test(model.name))
    throw new ApiError(400, 'Flex is not available for this model.', { param: 'service_tier' });
  if (asked === 'flex') return served(50);
  if (!model.name.startsWith('gpt-6')) return usual;
  if (asked === 'priority' || asked === 'fast') return served(200);
  if (asked !== 'ultrafast') return usual;
  return served(model.name.startsWith('gpt-6.2') && Date.now() < Date.UTC(2027, 2) ? 300 : 600);
}
