import type { VNode } from 'preact';
import { call } from '../../api/client.ts';
import type { BenchmarkDetail } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { Confirmed } from '../../parts/action.tsx';
import { durationColumn, idColumn, laneColumn, statusColumn, tokensColumn, usdColumn } from '../../parts/columns.tsx';
import { count } from '../../parts/format.ts';
import { Bar, Card, Heading } from '../../parts/layout.tsx';
import { benchmarkOutcome } from '../../parts/outcome.ts';
import { Loaded, Notice } from '../../parts/states.tsx';
import { Table } from '../../parts/table.tsx';
import { When } from '../../parts/values.tsx';
import { AnswersOverTime, SideBySide, Findings } from './comparison.tsx';

export function BenchmarkPage({ id }: { id: string }): VNode {
  const path = `/v1/admin/benchmarks/${id}`;
  const resource = useResource<BenchmarkDetail>(path, {
    every: ({ status }) => (status === 'running' ? 2000 : undefined),
  });
  return (
    <Loaded from={resource}>
      {(run) => (
        <>
          <Heading
            title={run.profile}
            parent={['/benchmarks', 'Benchmarks']}
            status={benchmarkOutcome(run)}
            about={
              <>
                {count(run.jobs_per_lane)} jobs on each lane, with {run.provider}/{run.model}. Started{' '}
                <When at={run.created_at} />.
              </>
            }
          >
            {run.status === 'running' && (
              <Confirmed
                label="Cancel run"
                question="Cancel this run?"
                done="The run was cancelled."
                run={() => call('POST', `${path}/cancel`)}
              >
                Its unfinished jobs are cancelled. What has been measured is kept.
              </Confirmed>
            )}
          </Heading>
          {run.simulated && (
            <Notice tone="caution" title="Simulated">
              These latencies are the simulator's, and say nothing of how long a real provider takes.
            </Notice>
          )}
          <Findings run={run} />
          <div class="split">
            <Card title="Jobs answered, by time since the start" padded>
              <AnswersOverTime run={run} />
            </Card>
            <Card title="Side by side" padded>
              <SideBySide run={run} />
            </Card>
          </div>
          <Card title="Jobs">
            <JobTable run={run} />
          </Card>
        </>
      )}
    </Loaded>
  );
}

function JobTable({ run }: { run: BenchmarkDetail }): VNode {
  const longest = Math.max(1, ...run.jobs.map((job) => job.latency_ms ?? 0));
  return (
    <Table<BenchmarkDetail['jobs'][number]>
      label="Jobs"
      rows={run.jobs}
      columns={[
        { ...idColumn('Job', '/jobs'), kind: 'name' },
        statusColumn((job) => job.status),
        laneColumn,
        durationColumn('Latency', (job) => job.latency_ms),
        {
          head: 'Against the slowest',
          kind: 'bar',
          cell: (job) => <Bar tone={job.lane} amount={job.latency_ms} most={longest} />,
        },
        tokensColumn((job) => job, 'desktop'),
        usdColumn('Cost', (job) => (job.status === 'running' ? undefined : job.usd)),
      ]}
    />
  );
}
