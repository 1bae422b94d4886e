import type { VNode } from 'preact';
import { withQuery } from '../../api/client.ts';
import type { Usage } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { usdColumn } from '../../parts/columns.tsx';
import { chosenOf, Segments, type Choice } from '../../parts/fields.tsx';
import { compact, count, utcDay } from '../../parts/format.ts';
import { Card } from '../../parts/layout.tsx';
import { Empty, Loaded } from '../../parts/states.tsx';
import { Table } from '../../parts/table.tsx';
import { LaneTag, Named } from '../../parts/values.tsx';
import { useQuery, type Query } from '../../state/router.ts';

type Row = Usage['data'][number];

const groupings: Choice[] = [
  ['model', 'Model'],
  ['profile', 'Profile'],
  ['lane', 'Lane'],
  ['day', 'Day'],
  ['user', 'User'],
];

function nameOf({ lane, day, model, provider, user_name: user, profile }: Row): VNode {
  if (lane) return <LaneTag lane={lane} />;
  if (model) return <Named name={model} detail={provider} />;
  return <bdi>{day ? utcDay(day) : (user ?? profile ?? 'No profile')}</bdi>;
}

const isUnknown = (row: Row): boolean => row.unpriced_attempts + row.unknown_attempts === row.attempts;

export function Breakdown({ scope, byUser }: { scope: Query; byUser: boolean }): VNode {
  const [query, change] = useQuery();
  const choices = groupings.filter(([name]) => byUser || name !== 'user');
  const grouping = chosenOf(choices, query.by, 'model');
  const usage = useResource<Usage>(withQuery('/v1/usage', { ...scope, group_by: grouping }), { every: () => 15_000 });
  return (
    <Card
      title="Breakdown"
      tools={<Segments label="Group by" choices={choices} value={grouping} onChange={(by) => change({ by })} />}
    >
      <Loaded from={usage}>
        {({ data, group_by: [by] }) => {
          if (data.length === 0)
            return (
              <Empty icon="bars" title="No usage in this period">
                Costs appear here as jobs end.
              </Empty>
            );
          return (
            <Table<Row>
              label="Breakdown"
              narrow
              rows={by === 'day' ? data.toReversed() : data.toSorted((a, b) => Number(b.usd) - Number(a.usd))}
              columns={[
                { head: groupings.find(([name]) => name === by)?.[1] ?? '', kind: 'fill', cell: nameOf },
                { head: 'Attempts', kind: 'number', from: 'tablet', cell: ({ attempts }) => count(attempts) },
                {
                  head: 'Tokens',
                  kind: 'number',
                  from: 'tablet',
                  cell: (row) => compact(row.input_tokens + row.output_tokens),
                },
                usdColumn('Spent', (row) => (isUnknown(row) ? null : row.usd)),
                usdColumn('Saved', (row) => (isUnknown(row) ? null : row.saved_usd)),
              ]}
            />
          );
        }}
      </Loaded>
    </Card>
  );
}
