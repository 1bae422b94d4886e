import type { VNode } from 'preact';
import { call } from '../../api/client.ts';
import type { Flush, JobWindow, WindowList } from '../../api/types.ts';
import { Confirmed } from '../../parts/action.tsx';
import { durationColumn, idColumn, statusColumn, timeColumn } from '../../parts/columns.tsx';
import { inWords, Select, type Choice } from '../../parts/fields.tsx';
import { between, compact, count, plural } from '../../parts/format.ts';
import { Card, Heading } from '../../parts/layout.tsx';
import { List, usePage } from '../../parts/list.tsx';
import { windowOutcome } from '../../parts/outcome.ts';
import { Empty, Notice } from '../../parts/states.tsx';
import type { Columns } from '../../parts/table.tsx';
import { toast } from '../../parts/toasts.tsx';
import { Named } from '../../parts/values.tsx';
import { NextTry } from '../../parts/work.tsx';
import { useQuery } from '../../state/router.ts';
import { TurnaroundCard } from './turnaround.tsx';

const choices: Choice[] = [
  ['', 'Any status'],
  ...inWords(['held', 'open', 'submitting', 'submitted', 'ingesting', 'completed', 'failed', 'cancelled', 'expired']),
];

const columns: Columns<JobWindow> = [
  idColumn('Window', '/windows'),
  statusColumn(windowOutcome),
  { head: 'Model', kind: 'fill', cell: ({ model, provider }) => <Named name={model} detail={provider} /> },
  {
    head: "Provider's batch",
    from: 'desktop',
    cell: ({ provider_batch_id: id }) =>
      id && (
        <code class="clip narrow muted" title={id}>
          {id}
        </code>
      ),
  },
  { head: 'Jobs', kind: 'number', cell: (each) => count(each.job_count) },
  {
    head: 'Answered',
    kind: 'number',
    cell: ({ answered_count: answered }) => (answered === null ? null : count(answered)),
  },
  { head: 'Est. tokens', kind: 'number', from: 'desktop', cell: (each) => compact(each.estimated_tokens) },
  durationColumn('Took', (each) => between(each.created_at, each.finished_at)),
  timeColumn('Opened', (each) => each.created_at),
];

async function flush(): Promise<void> {
  const { jobs } = await call<Flush>('POST', '/v1/admin/windows/flush');
  toast(jobs === 0 ? 'No job was waiting for a window.' : `Flushed ${plural(jobs, 'waiting job')}.`);
}

export function WindowsPage(): VNode {
  const [{ status }, change] = useQuery();
  const filters = status === 'held' ? { held: 'true' } : { status };
  const windows = usePage<WindowList>('/v1/admin/windows', { filters, every: () => 3000 });
  const empty = (
    <Empty icon="window" title={status ? 'No windows match' : 'No windows yet'}>
      A window opens when enough batch jobs are waiting, or the oldest has waited long enough.
    </Empty>
  );
  return (
    <>
      <Heading title="Windows" about="Each window is one batch at a provider, and may hold several users' jobs.">
        <Select
          aria-label="Status"
          choices={choices}
          value={status ?? ''}
          onChange={(chosen) => change({ status: chosen })}
        />
        <Confirmed label="Flush" question="Send every waiting job now?" danger={false} run={flush}>
          Windows open at once for all jobs that wait on the batch lane, however few they are. The price is the same.
        </Confirmed>
      </Heading>
      {windows.data?.holds.map(({ provider, model, lane, owner_ids: { length: users }, fault, message, retry_at }) => (
        <Notice
          tone={fault === 'account' ? 'bad' : 'caution'}
          title={`${provider}/${model} is paused on the ${lane} lane for ${users === 1 ? 'one user' : `${users} users`}`}
        >
          {message} It is tried again <NextTry at={retry_at} />.
        </Notice>
      ))}
      <TurnaroundCard />
      <Card>
        <List label="Windows" from={windows} columns={columns} empty={empty} />
      </Card>
    </>
  );
}
