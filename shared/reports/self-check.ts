import * as z from 'zod';
import { only, type Sql } from '../platform/database.ts';
import type { Doorbells } from '../platform/doorbell.ts';

const lastSeen = (what: string) => z.date().nullable().describe(what);

export const selfCheckView = z.object({
  at: z.date().describe('Now. Ask again: a part that works shows a later time than this.'),
  last_seen: z.object({
    timer: lastSeen("When the cycle's timer last fired."),
    cycle: lastSeen('When the task hub last ran a cycle to its end.'),
    sync_queue: lastSeen("When the sync lane's listener last took a message, to within ten seconds."),
    batches_queue: lastSeen('The same, for batches.'),
    webhooks_queue: lastSeen('The same, for webhooks.'),
  }),
});
type SelfCheck = z.output<typeof selfCheckView>;

/** The parts of the app that no request passes through. */
export type BackgroundPart = keyof SelfCheck['last_seen'];

export async function recordSeen(db: Sql, part: BackgroundPart): Promise<void> {
  await db.query('insert into duties values ($part, now()) on conflict (name) do update set finished_at = now()', {
    part,
  });
}

/** Says when each part last ran, and rings every queue, so that an idle listener has something to answer. */
export async function selfCheck(services: Doorbells & { db: Sql }): Promise<SelfCheck> {
  const { db } = services;
  const { at } = only(await db.query<{ at: Date }>('select now() as at'));
  const rows = await db.query<{ name: string; finished_at: Date }>('select name, finished_at from duties');
  await Promise.all([services.ringSyncLane(), services.ringBatches(), services.ringWebhooks()]);
  const parts = selfCheckView.shape.last_seen.keyof().options;
  const seen = parts.map((part) => [part, rows.find(({ name }) => name === part)?.finished_at ?? null]);
  return { at, last_seen: Object.fromEntries(seen) as SelfCheck['last_seen'] };
}
