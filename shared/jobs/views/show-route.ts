import * as z from 'zod';
import { discounts } from '../../platform/usage.ts';
import { describeRoute, type Route } from '../../routing/route.ts';
import type { JobRow } from '../job.ts';

export const routeView = z
  .object({ name: z.enum(['batch', ...discounts, 'sync']), reason: z.string().describe('Why, in a sentence.') })
  .meta({ id: 'Route' });
type RouteView = z.output<typeof routeView>;

export const showRoute = (route: Omit<Route, 'urgent'>): RouteView => ({
  name: route.discount ?? route.lane,
  reason: describeRoute(route),
});

export function showRouteOf(job: JobRow): RouteView {
  if (job.reused_from) return { name: job.lane, reason: 'It takes the answer of an identical job.' };
  if (job.has_steps && job.mode === 'batch')
    return { name: job.lane, reason: 'Each of its steps takes a route of its own.' };
  // Release 1 stored no reason.
  const implied = job.mode === job.lane ? null : job.lane_reason === 'no_batch_api' ? 'no_batch_api' : 'late';
  return showRoute({ ...job, discountUntil: job.discount_until, reason: job.route_reason ?? implied });
}
