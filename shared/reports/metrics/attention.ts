import * as z from 'zod';
import { isHeldSql, isNewDuplicateSql } from '../../batch-lane/window.ts';
import { listUnpricedModels, unpricedModelView } from '../../ledger/spend.ts';
import type { Sql } from '../../platform/database.ts';
import { holdView, listHolds } from '../../settlement/holds.ts';

const mostListed = 50;

const windowBrief = z.object({
  id: z.string(),
  provider: z.string(),
  model: z.string(),
  job_count: z.int(),
  fault: z.string().nullable(),
  code: z.string().nullable(),
  message: z.string().nullable(),
  created_at: z.date(),
});

export const attentionView = z
  .object({
    held_windows: z.array(windowBrief),
    duplicate_windows: z.array(windowBrief).describe('Bought twice, in the last week.'),
    refused_keys: z.array(holdView).describe("Work held because a provider refuses the account's key or credit."),
    throttled: z.array(holdView).describe('Work held for a quota or an outage. It goes on by itself.'),
    unpriced_models: z.array(unpricedModelView),
  })
  .describe(`What may need a person. Each list holds ${mostListed} at most.`);

/** Each try of a held model ends one more window. The latest stands for them all, or they would crowd out the rest. */
const heldWindowIds = `select max(id) from windows where ${isHeldSql}
  group by provider, model, case when finished_at is null then id end`;

export async function readAttention(db: Sql): Promise<z.output<typeof attentionView>> {
  const windows = (where: string) =>
    db.query<z.output<typeof windowBrief>>(
      // Chosen before they are sorted, lest the planner walk all windows in order of id.
      `with chosen as materialized (select * from windows where ${where})
       select id, provider, model, job_count, fault, error_code as code, error_message as message, created_at
       from chosen order by id desc limit ${mostListed}`,
    );
  const holds = await listHolds(db);
  const held = (ofAccount: boolean) =>
    holds.filter(({ fault }) => (fault === 'account') === ofAccount).slice(0, mostListed);
  return {
    held_windows: await windows(`id = any(array(${heldWindowIds}))`),
    duplicate_windows: await windows(isNewDuplicateSql),
    refused_keys: held(true),
    throttled: held(false),
    unpriced_models: (await listUnpricedModels(db)).slice(0, mostListed),
  };
}
