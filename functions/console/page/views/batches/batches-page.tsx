import type { VNode } from 'preact';
import type { Batch, Page } from '../../api/types.ts';
import { useFileName } from '../../api/use-file-name.ts';
import { Button } from '../../parts/button.tsx';
import { idColumn, statusColumn, timeColumn, usdColumn } from '../../parts/columns.tsx';
import { count, plural } from '../../parts/format.ts';
import { Card, Heading } from '../../parts/layout.tsx';
import { List, usePage } from '../../parts/list.tsx';
import { batchOutcome } from '../../parts/outcome.ts';
import { Empty } from '../../parts/states.tsx';
import type { Columns } from '../../parts/table.tsx';
import { Named } from '../../parts/values.tsx';
import { kindOf } from '../../parts/work.tsx';
import { endOf, Progress, timeLeft } from './progress.tsx';

export const batchColumns: Columns<Batch> = [
  idColumn('Batch', '/batches'),
  statusColumn(batchOutcome),
  { head: 'Work', kind: 'fill', cell: (batch) => <Work batch={batch} /> },
  { head: 'Progress', kind: 'bar', cell: progressOf },
  { head: 'Time left', kind: 'number', cell: timeLeft },
  usdColumn('Cost', (batch) => (batch.in_progress_at ? batch.cost.usd : undefined)),
  usdColumn('Saved', (batch) => (batch.in_progress_at ? batch.cost.saved_usd : undefined), 'desktop'),
  timeColumn('Created', (batch) => batch.created_at, 'desktop'),
];

export function BatchesPage(): VNode {
  const batches = usePage<Page<Batch>>('/v1/batches', { every: ({ data }) => (data.every(endOf) ? 10_000 : 2000) });
  const run = <Button label="New batch" icon="plus" primary to="/run?source=table" />;
  const empty = (
    <Empty icon="layers" title="No batches yet" action={run}>
      Run a profile over every row of a table, or send a file of requests.
    </Empty>
  );
  return (
    <>
      <Heading title="Batches" about="Your tables and files of requests, newest first.">
        {run}
      </Heading>
      <Card>
        <List label="Batches" from={batches} columns={batchColumns} empty={empty} />
      </Card>
    </>
  );
}

function Work({ batch }: { batch: Batch }): VNode {
  const filename = useFileName(batch.input_file_id);
  const detail = [batch.retry_of && 'run again', filename && kindOf(batch)].filter(Boolean).join(', ');
  return <Named name={filename ?? kindOf(batch)} detail={detail} />;
}

function progressOf(batch: Batch): VNode | null {
  const { total, completed } = batch.request_counts;
  const faults = batch.errors?.data.length;
  if (!batch.in_progress_at) return faults ? <span class="bad">{plural(faults, 'error')}</span> : null;
  return (
    <div class="progress">
      <Progress batch={batch} />
      <span>
        {count(completed)} <span class="muted">/ {count(total)}</span>
      </span>
    </div>
  );
}
