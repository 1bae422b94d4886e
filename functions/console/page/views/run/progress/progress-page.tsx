import type { VNode } from 'preact';
import { isAnswered, isRunning, resultOf, type Result } from '../../../../../../shared/client/runs/results.ts';
import { sumUsd } from '../../../../../../shared/client/runs/sums.ts';
import { call } from '../../../api/client.ts';
import { save } from '../../../api/transfer.ts';
import type { Job } from '../../../api/types.ts';
import { Action, Confirmed } from '../../../parts/action.tsx';
import { statusColumn, usdColumn } from '../../../parts/columns.tsx';
import { count, plural } from '../../../parts/format.ts';
import { Card, Heading, Meter, Stat } from '../../../parts/layout.tsx';
import { Loaded, Notice } from '../../../parts/states.tsx';
import { Table } from '../../../parts/table.tsx';
import { LaneTag, NameLink, Usd } from '../../../parts/values.tsx';
import { HeldNotice, kindOf, SavedStat } from '../../../parts/work.tsx';
import { refusedOf } from './refused.ts';
import { mostIds, runningIds, useRun, type Run } from './use-run.ts';
import { unsent, whyNot, zipResults } from './zip-results.ts';

/** The jobs that were started together, here or by `twolane run`. */
export function ProgressPage({ id }: { id: string }): VNode {
  const [run, reload] = useRun(id);
  return <Loaded from={run}>{(data) => <Progress id={id} run={data} reload={reload} />}</Loaded>;
}

const hasFailed = (result: Result): boolean => !isRunning(result) && !isAnswered(result);

function statusOf(jobs: Job[], answered: number, total: number): string {
  if (runningIds(jobs).length > 0) return jobs.some(({ held }) => held) ? 'held' : 'in_progress';
  if (answered === total) return 'completed';
  if (jobs.some(({ status }) => status === 'cancelled')) return 'cancelled';
  return answered > 0 ? 'partly_failed' : 'failed';
}

function Progress({ id, run: { jobs, total }, reload }: { id: string; run: Run; reload: () => void }): VNode {
  const results = [...jobs.map((job) => resultOf(job)), ...refusedOf(id)];
  const running = runningIds(jobs);
  const answered = results.filter(isAnswered).length;
  const failed = total - answered - running.length;
  const retryable = jobs.filter((job) => job.finished_at && job.status !== 'completed' && !job.erased_at);
  const sum = (part: 'usd' | 'sync_usd') => sumUsd(jobs.flatMap((job) => (job.finished_at ? job.cost[part] : [])));
  const cost = { usd: sum('usd'), sync_usd: sum('sync_usd') };
  const [first] = jobs;

  async function cancel(): Promise<void> {
    for (let at = 0; at < running.length; at += mostIds) {
      await call('POST', '/v1/jobs/cancel', { body: { ids: running.slice(at, at + mostIds) } });
    }
  }
  async function retry(): Promise<void> {
    try {
      for (const job of retryable) {
        await call('POST', `/v1/jobs/${job.id}/retry?wait=0`, { headers: { 'idempotency-key': `console-${job.id}` } });
      }
    } finally {
      reload();
    }
  }
  const download = async () => save(await zipResults(results, total), `${id}.zip`);

  return (
    <>
      <Heading
        title={first ? `${kindOf(first)}, ${plural(total, 'file')}` : id}
        parent={['/run', 'Run']}
        status={statusOf(jobs, answered, total)}
        tag={first && <LaneTag lane={first.mode} />}
        id={id}
      >
        {running.length > 0 && (
          <Confirmed label="Cancel run" question="Cancel this run?" done="The run was cancelled." run={cancel}>
            Its answers so far are kept. What a provider has already done is still billed.
          </Confirmed>
        )}
        {retryable.length > 0 && <Action label={`Run ${count(retryable.length)} again`} icon="retry" run={retry} />}
        {answered > 0 && (
          <Action label={running.length > 0 ? 'Download so far' : 'Download all'} icon="download" run={download} />
        )}
      </Heading>
      <HeldNotice held={jobs.find(({ held }) => held)?.held ?? null} />
      {total > results.length && <Notice tone="caution">{unsent(total - results.length)}</Notice>}
      <dl class="stats">
        <Stat label="Answered" note={running.length > 0 && `${count(running.length)} to go. You can close this page.`}>
          {count(answered)} of {count(total)}
        </Stat>
        <Stat label="Failed or cancelled" tone={failed > 0 ? 'bad' : undefined}>
          {count(failed)}
        </Stat>
        <Stat label="Cost" note={running.length > 0 && 'So far'}>
          <Usd amount={cost.usd} />
        </Stat>
        <SavedStat cost={cost} />
      </dl>
      <Meter
        label="Answered"
        total={total}
        parts={[
          [first?.mode ?? 'sync', answered],
          ['bad', failed],
        ]}
      />
      <Card title="Files">
        <Files results={results.toSorted((a, b) => Number(hasFailed(b)) - Number(hasFailed(a)))} />
      </Card>
    </>
  );
}

function previewOf(result: Result): string | null {
  if (!isAnswered(result)) return isRunning(result) ? null : whyNot(result);
  const { json, text } = result.output ?? {};
  const words = Object.values(json ?? {}).filter((value) => typeof value === 'string');
  const whole = words.join(' · ') || (text ?? '');
  return whole.length > 140 ? `${whole.slice(0, 140)}…` : whole;
}

function Files({ results }: { results: Result[] }): VNode {
  return (
    <div class="run-files">
      <Table<Result>
        label="Files"
        rows={results}
        columns={[
          {
            head: 'File',
            kind: 'name',
            cell: ({ source, job_id: id }) =>
              id ? <NameLink to={`/jobs/${id}`} name={source} /> : <bdi>{source}</bdi>,
          },
          statusColumn(({ status }) => (status === 'refused' ? 'failed' : status)),
          { head: 'Answer', kind: 'answer', cell: previewOf },
          usdColumn('Cost', (result) => (result.job_id && !isRunning(result) ? result.cost.usd : undefined)),
        ]}
      />
    </div>
  );
}
