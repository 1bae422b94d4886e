import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Benchmark, Page } from '../../api/types.ts';
import { Button } from '../../parts/button.tsx';
import { durationColumn, idColumn, statusColumn, timeColumn, usdColumn } from '../../parts/columns.tsx';
import { count, words } from '../../parts/format.ts';
import { Card, Heading } from '../../parts/layout.tsx';
import { List, usePage } from '../../parts/list.tsx';
import { benchmarkOutcome } from '../../parts/outcome.ts';
import { Empty } from '../../parts/states.tsx';
import type { Columns } from '../../parts/table.tsx';
import { lanes, Named } from '../../parts/values.tsx';
import { BenchmarkDialog } from './benchmark-dialog.tsx';

const workOf = (run: Benchmark): VNode => (
  <>
    {run.simulated && <span class="tag caution">Simulated</span>} <Named name={run.profile} detail={run.model} />
  </>
);

const columns: Columns<Benchmark> = [
  idColumn('Run', '/benchmarks'),
  statusColumn(benchmarkOutcome),
  { head: 'Profile', kind: 'fill', cell: workOf },
  { head: 'Jobs', kind: 'number', from: 'desktop', cell: (run) => `2 × ${count(run.jobs_per_lane)}` },
  ...lanes.map((lane) => durationColumn<Benchmark>(`${words(lane)} p50`, (run) => run.lanes[lane].latency_ms.p50)),
  ...lanes.map((lane) => usdColumn<Benchmark>(`${words(lane)} cost`, (run) => run.lanes[lane].usd, 'desktop')),
  timeColumn('Started', (run) => run.created_at, 'desktop'),
];

export function BenchmarksPage(): VNode {
  const [planning, setPlanning] = useState(false);
  const runs = usePage<Page<Benchmark>>('/v1/admin/benchmarks', {
    every: ({ data }) => (data.some(({ status }) => status === 'running') ? 3000 : undefined),
  });
  const add = <Button label="New run" icon="plus" primary onClick={() => setPlanning(true)} />;
  const empty = (
    <Empty icon="timer" title="No benchmark runs yet" action={add}>
      You see the estimate before anything is spent.
    </Empty>
  );
  return (
    <>
      <Heading
        title="Benchmarks"
        about="The same work on both lanes, to see what waiting costs in time and saves in money."
      >
        {add}
      </Heading>
      <Card>
        <List label="Benchmark runs" from={runs} columns={columns} empty={empty} />
      </Card>
      {planning && <BenchmarkDialog onClose={() => setPlanning(false)} />}
    </>
  );
}
