import type { VNode } from 'preact';
import type { Turnaround } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { durationColumn } from '../../parts/columns.tsx';
import { count } from '../../parts/format.ts';
import { Card } from '../../parts/layout.tsx';
import { Table } from '../../parts/table.tsx';
import { Named } from '../../parts/values.tsx';

const ms = (seconds: number | null) => (seconds === null ? null : seconds * 1000);

export function TurnaroundCard(): VNode | null {
  const models = useResource<Turnaround>('/v1/turnaround', { every: () => 10_000 }).data?.data;
  if (!models?.length) return null;
  return (
    <Card title="Batch times in the last six hours">
      <Table<Turnaround['data'][number]>
        label="Batch times"
        rows={models}
        columns={[
          {
            head: 'Model',
            kind: 'fill',
            cell: ({ model, provider, bad_day }) => (
              <Named name={model} detail={bad_day ? `${provider}, slow today` : provider} />
            ),
          },
          { head: 'Ended', kind: 'number', from: 'desktop', cell: (each) => count(each.ended) },
          durationColumn('Median', (each) => ms(each.p50_seconds)),
          durationColumn('9 in 10', (each) => ms(each.p90_seconds)),
          durationColumn('Longest unfinished', (each) => ms(each.longest_unfinished_seconds), 'desktop'),
        ]}
      />
    </Card>
  );
}
