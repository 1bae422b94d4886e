import { count } from '../../../shared/client/commands/terminal/format.ts';
import { table } from '../../../shared/client/commands/terminal/format.ts';
import { printable } from '../../../shared/client/commands/terminal/print.ts';
import type { Job } from '../../../shared/client/index.ts';
import type { Summary } from './run-lanes.ts';

const width = 100;

/** The summaries, then what each job cost, then what each lane cost. */
export function report(summaries: Summary[]): string {
  const texts = summaries.map(({ job, length }) => {
    const text = job.output?.text ?? `(${job.status}: ${job.error?.message ?? 'no answer'})`;
    return `${job.lane} lane, ${job.model}, ${length}\n${wrap(text)}`;
  });
  const rows = summaries.map(({ job, length }) => [
    job.lane,
    `${job.provider}/${job.model}`,
    length,
    String(job.usage.input_tokens),
    String(job.usage.output_tokens),
    dollars(total([job], 'usd')),
    dollars(total([job], 'sync_usd')),
  ]);
  const costs = table([['Lane', 'Model', 'Length', 'Tokens in', 'Tokens out', 'Cost', 'At sync price'], ...rows], 3);

  const onLane = (lane: string): Job[] => summaries.map(({ job }) => job).filter((job) => job.lane === lane);
  const lanes = `Sync lane:  ${spent(onLane('sync'))}\nBatch lane: ${spent(onLane('batch'))}${saved(onLane('batch'))}`;
  return [...texts, costs, lanes].join('\n\n');
}

/** For display only, so floating point will do. One unknown cost makes the total unknown. */
function total(jobs: Job[], field: 'usd' | 'sync_usd'): number {
  return jobs.reduce((sum, job) => sum + Number(job.cost[field] ?? Number.NaN), 0);
}

function dollars(amount: number): string {
  return Number.isNaN(amount) ? 'unknown' : `$${amount.toFixed(8)}`;
}

function spent(jobs: Job[]): string {
  return `${dollars(total(jobs, 'usd'))} for ${count(jobs.length, 'job')}`;
}

function saved(jobs: Job[]): string {
  const atSyncPrice = total(jobs, 'sync_usd');
  const percent = Math.round(100 * (1 - total(jobs, 'usd') / atSyncPrice));
  return Number.isFinite(percent) ? `, against ${dollars(atSyncPrice)} on the sync lane: ${percent}% saved` : '';
}

function wrap(text: string): string {
  const lines = printable(text).match(new RegExp(`\\S.{0,${width - 3}}(?=\\s|$)|\\S+`, 'gu')) ?? [];
  return lines.map((line) => `  ${line}`).join('\n');
}
