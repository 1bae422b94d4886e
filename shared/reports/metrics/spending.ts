import * as z from 'zod';
import { spendSql, spendView, type Spend } from '../../ledger/spend.ts';
import { only, type Sql } from '../../platform/database.ts';
import { dollars } from '../../platform/views.ts';

const days = 30;

const dayView = z.object({ day: z.string(), usd: dollars, saved_usd: dollars });

export const spendingView = z.object({
  today: spendView,
  month: spendView.describe('The calendar month so far, in UTC.'),
  days: z.array(dayView).describe(`The last ${days} days, oldest first.`),
});

export async function readSpending(db: Sql, now: Date): Promise<z.output<typeof spendingView>> {
  const today = now.toISOString().slice(0, 10);
  const since = (first: string) =>
    db.query<Spend>(`select ${spendSql} from usage_tallies where state <> 'running' and day >= $first`, { first });
  return {
    today: only(await since(today)),
    month: only(await since(`${today.slice(0, 8)}01`)),
    days: await db.query<z.output<typeof dayView>>(
      `select to_char(d.day, 'YYYY-MM-DD') as day, trim_scale(coalesce(sum(usd), 0))::text as usd,
         trim_scale(coalesce(sum(sync_usd - usd), 0))::text as saved_usd
       from (select $today::date - back as day from generate_series(0, ${days - 1}) back) d
       left join usage_tallies t on t.day = d.day and t.state = 'costed'
       group by d.day order by d.day`,
      { today },
    ),
  };
}
