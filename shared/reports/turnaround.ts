import * as z from 'zod';
import type { Sql } from '../platform/database.ts';
import { readBatchTimes } from '../routing/read-outlook.ts';
import { isBadDay, percentileOf } from '../routing/turnaround.ts';

const seconds = z.int().nullable();

export const turnaroundList = z.object({
  object: z.literal('list'),
  data: z.array(
    z.object({
      provider: z.string(),
      model: z.string(),
      ended: z.int().describe('Batches that ended by themselves in the last six hours.'),
      p50_seconds: seconds.describe('From the creation of such a batch until its results were read.'),
      p90_seconds: seconds,
      unfinished: z.int().describe('Batches that are still running, or were stopped in that time.'),
      longest_unfinished_seconds: seconds,
      bad_day: z.boolean().describe('A new batch would probably take over an hour.'),
    }),
  ),
});

/** How long each model's batches have been taking. */
export async function listTurnaround(db: Sql): Promise<z.output<typeof turnaroundList>> {
  const models = await db.query<{ provider: string; model: string }>(
    `select distinct provider, model from (select * from windows order by id desc limit 5000) latest
     where submitted_at > now() - interval '2 days' order by 1, 2`,
  );
  const whole = (value: number | undefined) => (value === undefined ? null : Math.round(value));
  const data: z.output<typeof turnaroundList>['data'] = [];
  for (const model of models) {
    const times = await readBatchTimes(db, model);
    if (times.length === 0) continue;
    const unfinished = times.flatMap((time) => (time.ended ? [] : time.seconds)).sort((a, b) => a - b);
    data.push({
      ...model,
      ended: times.length - unfinished.length,
      p50_seconds: whole(percentileOf(times, 0.5)),
      p90_seconds: whole(percentileOf(times, 0.9)),
      unfinished: unfinished.length,
      longest_unfinished_seconds: whole(unfinished.at(-1)),
      bad_day: isBadDay(times),
    });
  }
  return { object: 'list', data };
}
