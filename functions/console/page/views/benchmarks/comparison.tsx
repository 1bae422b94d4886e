import type { VNode } from 'preact';
import type { BenchmarkDetail, Lane } from '../../api/types.ts';
import { Chart } from '../../charts/chart.tsx';
import { count, duration, none, percent, usd, words } from '../../parts/format.ts';
import { Bar, Stat } from '../../parts/layout.tsx';
import { lanes, Usd } from '../../parts/values.tsx';

interface Props {
  run: BenchmarkDetail;
}

export function Findings({ run }: Props): VNode {
  const { sync, batch } = run.lanes;
  // The lanes' costs are of the same work only once both have answered all of it.
  const whole = lanes.every((lane) => run.lanes[lane].completed === run.jobs_per_lane);
  const priced = sync.usd !== null && batch.usd !== null;
  const saved = whole && priced && Number(sync.usd) > 0 ? Number(sync.usd) - Number(batch.usd) : null;
  const extra = whole ? (batch.latency_ms.p50 ?? 0) - (sync.latency_ms.p50 ?? 0) : null;
  const pending = whole ? 'The model has no price' : 'Once every job is answered';
  const estimate = run.estimate.total_usd;
  return (
    <dl class="stats">
      <Stat
        label="The batch lane saves"
        tone={saved && saved > 0 ? 'good' : undefined}
        note={saved === null ? pending : `${usd((1000 * saved) / run.jobs_per_lane)} for each 1,000 jobs`}
      >
        {saved === null ? none : percent(saved / Number(sync.usd))}
      </Stat>
      <Stat
        label={extra !== null && extra < 0 ? 'And is faster by' : 'And is slower by'}
        note={whole ? 'At the median' : pending}
      >
        {duration(extra === null ? null : Math.abs(extra))}
      </Stat>
      <Stat label="Answered" note={`${count(sync.completed)} sync, ${count(batch.completed)} batch`}>
        {count(sync.completed + batch.completed)} of {count(2 * run.jobs_per_lane)}
      </Stat>
      <Stat label="This run cost" note={estimate && `Estimated at up to ${usd(estimate)}`}>
        <Usd amount={priced ? Number(sync.usd) + Number(batch.usd) : null} />
      </Stat>
    </dl>
  );
}

export function AnswersOverTime({ run }: Props): VNode {
  const timesOn = (lane: Lane) =>
    run.jobs.filter((job) => job.lane === lane && job.status === 'completed').map((job) => job.latency_ms ?? 0);
  const times = [...new Set([0, ...lanes.flatMap(timesOn)])].sort((a, b) => a - b);
  // A last point beyond the slowest job, so that the top step can be seen.
  const xs = [...times, Math.ceil(1.05 * (times.at(-1) || 1000))];
  const series = lanes.map((lane) => {
    const own = timesOn(lane);
    return { label: words(lane), tone: lane, values: xs.map((x) => own.filter((ms) => ms <= x).length) };
  });
  const medians = lanes.map((lane) => `${duration(run.lanes[lane].latency_ms.p50)} on the ${lane} lane`);
  return (
    <Chart
      label={`Jobs answered over time. The median is ${medians.join(' and ')}.`}
      shape="steps"
      xs={xs}
      series={series}
      formatX={(ms) => (ms === 0 ? '0' : duration(ms))}
      formatY={count}
      whole
      empty="No job has been answered."
    />
  );
}

export function SideBySide({ run }: Props): VNode {
  const pair = (title: string, valueOn: (lane: Lane) => number | string | null, format: (value: number) => string) => {
    const most = Math.max(...lanes.map((lane) => Number(valueOn(lane)))) || 1;
    return (
      <div class="pair">
        <h3>{title}</h3>
        {lanes.map((lane) => {
          const value = valueOn(lane);
          return (
            <div key={lane}>
              <span class="muted">{words(lane)}</span>
              <Bar tone={lane} amount={value} most={most} />
              <span>{value === null ? none : format(Number(value))}</span>
            </div>
          );
        })}
      </div>
    );
  };
  return (
    <>
      {pair('Cost', (lane) => run.lanes[lane].usd, usd)}
      {pair('Latency p50', (lane) => run.lanes[lane].latency_ms.p50, duration)}
      {pair('Latency p95', (lane) => run.lanes[lane].latency_ms.p95, duration)}
    </>
  );
}
