import * as z from 'zod';
import { couldBeId } from '../../platform/ids.ts';
import type { Services } from '../../services.ts';
import { visibleAmong } from '../views/read-jobs.ts';
import { stopJobs } from '../stop-jobs.ts';

export const cancelRequest = z.strictObject({ ids: z.array(z.string().max(64)).min(1).max(5000) });

export const cancelView = z.object({
  cancelled: z.array(z.string()).describe('Those of the jobs that are cancelled. The others had ended in another way.'),
  missing: z.array(z.string()).describe('The ids that name no job of yours.'),
});

/** Cancelled one by one, thousands of jobs would be bought while they waited their turn. */
export async function cancelJobs(
  services: Services,
  ownerId: string,
  { ids }: z.output<typeof cancelRequest>,
): Promise<z.output<typeof cancelView>> {
  const find = (among: string[]) =>
    services.db.query<{ id: string; status: string }>(`select id, status from jobs where ${visibleAmong} order by id`, [
      among,
      ownerId,
    ]);
  const own = new Set((await find(ids.filter(couldBeId))).map(({ id }) => id));
  await stopJobs(services, 'cancelled', '(id = any($1) or parent_id = any($1))', [[...own]]);
  const cancelled = (await find([...own])).filter(({ status }) => status === 'cancelled');
  return { cancelled: cancelled.map(({ id }) => id), missing: ids.filter((id) => !own.has(id)) };
}
