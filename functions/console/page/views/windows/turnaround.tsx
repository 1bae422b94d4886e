import type { VNode } from 'preact';
import type { Turnaround } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { count, duration } from '../../parts/format.ts';
import { Card } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/states.tsx';
import { Table, type Column, type Columns } from '../../parts/table.tsx';
import { Named, Status } from '../../parts/values.tsx';

type Times = Turnaround['data'][number];

function secondsColumn(head: string, secondsOf: (times: Times) => number | null): Column<Times> {
  const textOf = (seconds: number | null) =>
    seconds === null ? null : seconds === 0 ? 'under 1 s' : duration(seconds * 1000);
  return { head, kind: 'number', cell: (times) => textOf(secondsOf(times)) };
}

const columnsOf = (models: Times[]): Columns<Times> => [
  { head: 'Model', kind: 'fill', cell: ({ model, provider }) => <Named name={model} detail={provider} /> },
  models.some(({ bad_day: slow }) => slow) && {
    head: 'Warning',
    kind: 'status',
    cell: ({ bad_day: slow }) => (slow ? <Status of="slow_today" /> : null),
  },
  { head: 'Batches ended', kind: 'number', cell: ({ ended }) => count(ended) },
  secondsColumn('Half within', (times) => times.p50_seconds),
  secondsColumn('90% within', (times) => times.p90_seconds),
  secondsColumn('Longest unfinished', (times) => times.longest_unfinished_seconds),
];

export function TurnaroundCard(): VNode | null {
  const resource = useResource<Turnaround>('/v1/turnaround', { every: () => 10_000 });
  if (!resource.error && !resource.data?.data.length) return null;
  return (
    <Card title="Batch times in the last six hours">
      <Loaded from={resource}>
        {({ data }) => <Table label="Batch times" rows={data} columns={columnsOf(data)} />}
      </Loaded>
    </Card>
  );
}
