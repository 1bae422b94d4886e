import type { VNode } from 'preact';
import { withQuery } from '../../api/client.ts';
import { download } from '../../api/transfer.ts';
import type { Account, Spend, Usage } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { useUserNames } from '../../api/use-users.ts';
import { useViewer } from '../../api/viewer.ts';
import { SpendChart, type SpendDay } from '../../charts/spend-chart.tsx';
import { Action } from '../../parts/action.tsx';
import { chosenOf, Segments, Select, type Choice } from '../../parts/fields.tsx';
import { plural, usd } from '../../parts/format.ts';
import { Card, Heading, Stat } from '../../parts/layout.tsx';
import { Loaded, Notice } from '../../parts/states.tsx';
import { SavedStat, TokensStat } from '../../parts/work.tsx';
import { useQuery } from '../../state/router.ts';
import { Breakdown } from './breakdown.tsx';
import { Budget } from './budget.tsx';

const spans: Choice[] = [
  ['7', '7 days'],
  ['30', '30 days'],
  ['90', '90 days'],
];
const dayMs = 86_400_000;
const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10);
const every = () => 15_000;

/** The report leaves out the days on which nothing ran. */
function everyDay({ from, to, data }: Usage): SpendDay[] {
  const rows = new Map(data.map((row) => [row.day, row]));
  return Array.from({ length: (Date.parse(to) - Date.parse(from)) / dayMs + 1 }, (_, index) => {
    const day = dayOf(Date.parse(from) + index * dayMs);
    return { usd: '0', saved_usd: '0', ...rows.get(day), day };
  });
}

export function UsagePage(): VNode {
  const isAdmin = useViewer().role === 'admin';
  const [query, change] = useQuery();
  const users = useUserNames(isAdmin);
  const days = chosenOf(spans, query.days, '30');
  const userId = isAdmin ? query.user_id : undefined;
  const scope = { from: dayOf(Date.now() - (Number(days) - 1) * dayMs), user_id: userId };
  const usage = useResource<Usage>(withQuery('/v1/usage', scope), { every });
  const account = useResource<Account>(userId ? `/v1/admin/users/${encodeURIComponent(userId)}` : '/v1/me', { every });
  const csv = withQuery('/v1/usage', { ...scope, group_by: 'day,user,model,profile,lane', format: 'csv' });

  return (
    <>
      <Heading title="Usage" about="What was spent, and what the batch lane saved. Days are in UTC.">
        {isAdmin && (
          <Select
            aria-label="User"
            choices={[['', 'Everyone'], ...users]}
            value={userId ?? ''}
            onChange={(user_id) => change({ user_id })}
          />
        )}
        <Segments label="Period" choices={spans} value={days} onChange={(chosen) => change({ days: chosen })} />
        <Action label="CSV" icon="download" run={() => download(csv, 'usage.csv')} />
      </Heading>
      <Loaded from={usage}>
        {(report) => (
          <>
            <Totals total={report.total} />
            <Card title="Spend and saving" padded>
              <SpendChart days={everyDay(report)} />
            </Card>
            <div class="split">
              <Breakdown scope={scope} byUser={isAdmin && !userId} />
              <Card title={userId ? 'Their budget' : 'Your budget'} padded>
                <Loaded from={account}>{(data) => <Budget account={data} />}</Loaded>
              </Card>
            </div>
          </>
        )}
      </Loaded>
    </>
  );
}

function Totals({ total }: { total: Spend }): VNode {
  const uncounted = total.unpriced_attempts + total.unknown_attempts;
  return (
    <>
      <dl class="stats">
        <Stat label="Spent" note={plural(total.attempts, 'attempt')}>
          {usd(total.usd)}
        </Stat>
        <SavedStat cost={total} otherwise="By the batch lane" />
        <Stat label="At the sync price" note="With no batch lane">
          {usd(total.sync_usd)}
        </Stat>
        <TokensStat usage={total} />
      </dl>
      {uncounted > 0 && (
        <Notice>
          These amounts leave out {plural(uncounted, 'attempt')} of unknown cost: the model has no price, or a call was
          cut off.
        </Notice>
      )}
    </>
  );
}
