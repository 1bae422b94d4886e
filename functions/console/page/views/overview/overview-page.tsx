import type { VNode } from 'preact';
import type { Lane, Metrics } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { useViewer } from '../../api/viewer.ts';
import { Chart } from '../../charts/chart.tsx';
import { SpendChart } from '../../charts/spend-chart.tsx';
import { chosenOf, Segments } from '../../parts/fields.tsx';
import {
  clock,
  compact,
  count,
  duration,
  none,
  percent,
  plural,
  usd,
  weekdayClock,
  words,
} from '../../parts/format.ts';
import { Card, Heading, Stat } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/states.tsx';
import { lanes } from '../../parts/values.tsx';
import { SavedStat } from '../../parts/work.tsx';
import { hrefOf, useQuery } from '../../state/router.ts';
import { Attention } from './attention.tsx';
import { OwnOverview } from './own-overview.tsx';
import { rangeNames, ranges, type Range } from './ranges.ts';
import { graveFailureRate } from './work-problems.ts';

export function OverviewPage(): VNode {
  const isAdmin = useViewer().role === 'admin';
  const [query, change] = useQuery();
  const range = chosenOf(ranges, query.range, '24h');
  return (
    <>
      <Heading title="Overview" about={isAdmin ? 'Both lanes, for all users.' : 'Your work and your budget.'}>
        <Segments label="Period" choices={ranges} value={range} onChange={(chosen) => change({ range: chosen })} />
      </Heading>
      {isAdmin ? <ServiceOverview range={range} /> : <OwnOverview range={range} />}
    </>
  );
}

function ServiceOverview({ range }: { range: Range }): VNode {
  const resource = useResource<Metrics>(`/v1/admin/metrics?range=${range}`, { every: () => 3000 });
  return (
    <Loaded from={resource}>
      {(metrics) => (
        <>
          <Attention range={range} metrics={resource} />
          <Headline metrics={metrics} />
          <div class="halves">
            {lanes.map((lane) => (
              <LaneCard key={lane} lane={lane} metrics={metrics} />
            ))}
          </div>
          <div class="halves">
            <Card title="Jobs ended" tools={<span class="muted">{words(rangeNames[metrics.range])}</span>} padded>
              <Throughput metrics={metrics} />
            </Card>
            <Card title="Spend and saving" tools={<a href={hrefOf('/usage')}>Usage</a>} padded>
              <SpendChart days={metrics.spend.days} />
            </Card>
          </div>
        </>
      )}
    </Loaded>
  );
}

function Headline({ metrics }: { metrics: Metrics }): VNode {
  const { spend, deadlines, escalations, total } = metrics;
  const due = deadlines.kept + deadlines.missed;
  return (
    <dl class="stats">
      <Stat label="Spent this month" note={`${usd(spend.today.usd)} today`}>
        {usd(spend.month.usd)}
      </Stat>
      <SavedStat label="Saved this month" cost={spend.month} otherwise="By the batch lane" />
      <Stat label="Jobs completed" note={words(rangeNames[metrics.range])}>
        {count(total.completed)}
      </Stat>
      <Stat
        label="Deadlines kept"
        note={due > 0 ? `${count(deadlines.kept)} of ${count(due)}` : 'No job with one has ended'}
      >
        {due > 0 ? percent(deadlines.kept / due) : none}
      </Stat>
      <Stat label="Escalations" note="Moved to the sync lane">
        {count(escalations)}
      </Stat>
    </dl>
  );
}

function LaneCard({ lane, metrics }: { lane: Lane; metrics: Metrics }): VNode {
  const state = metrics.lanes[lane];
  const { oldest_wait_seconds: wait, failure_rate: failures, per_minute: rate } = state;
  const link =
    lane === 'batch' ? (
      <a href={hrefOf('/windows')}>{plural(metrics.unfinished_windows, 'window')} under way</a>
    ) : (
      <a href={hrefOf('/all-jobs?lane=sync')}>Jobs</a>
    );
  return (
    <Card
      title={
        <span class="key">
          <i class={lane} />
          {words(lane)} lane
        </span>
      }
      tools={link}
    >
      <dl class="lane-stats">
        <Stat label="Queued">{count(state.queued)}</Stat>
        <Stat label="Oldest wait">{duration(wait === null ? null : wait * 1000)}</Stat>
        <Stat label="In flight">{count(state.in_flight)}</Stat>
        <Stat label="Completed">{compact(state.completed)}</Stat>
        <Stat label="Latency p50">{duration(state.latency_ms.p50)}</Stat>
        <Stat label="Latency p95">{duration(state.latency_ms.p95)}</Stat>
        <Stat label="Failure rate" tone={(failures ?? 0) >= graveFailureRate ? 'bad' : undefined}>
          {failures === null ? none : percent(failures)}
        </Stat>
        <Stat label="Jobs a minute">{compact(Number(rate.toPrecision(2)))}</Stat>
      </dl>
    </Card>
  );
}

function Throughput({ metrics }: { metrics: Metrics }): VNode {
  const { series, total, range } = metrics;
  const format = range === '7d' ? weekdayClock : clock;
  return (
    <Chart
      label={`${count(total.completed)} jobs completed and ${count(total.failed + total.expired)} failed ${rangeNames[range]}.`}
      shape="bars"
      xs={series.map((_, index) => index)}
      series={[
        { label: 'Sync', tone: 'sync', values: series.map((point) => point.sync_completed) },
        { label: 'Batch', tone: 'batch', values: series.map((point) => point.batch_completed) },
        { label: 'Failed', tone: 'bad', values: series.map((point) => point.failed) },
      ]}
      formatX={(index) => (series[index] ? format(new Date(series[index].at)) : '')}
      formatY={compact}
      whole
      empty={`No job has ended ${rangeNames[range]}.`}
    />
  );
}
