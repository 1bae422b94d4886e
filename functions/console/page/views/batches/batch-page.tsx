import type { VNode } from 'preact';
import { call } from '../../api/client.ts';
import type { Batch } from '../../api/types.ts';
import { useFileName } from '../../api/use-file-name.ts';
import { useResource } from '../../api/use-resource.ts';
import { Confirmed } from '../../parts/action.tsx';
import { chosenOf, Segments, type Choice } from '../../parts/fields.tsx';
import { count, duration, none, plural, usd } from '../../parts/format.ts';
import { Card, Heading, Stat } from '../../parts/layout.tsx';
import { batchOutcome } from '../../parts/outcome.ts';
import { Empty, Loaded } from '../../parts/states.tsx';
import { Table } from '../../parts/table.tsx';
import { LaneTag, Usd, When } from '../../parts/values.tsx';
import { HeldNotice, kindOf, SavedStat, TokensStat } from '../../parts/work.tsx';
import { hrefOf, navigate, useQuery } from '../../state/router.ts';
import { JobList } from '../jobs/job-list.tsx';
import { BatchFacts, Downloads } from './batch-facts.tsx';
import { Failures } from './failures.tsx';
import { endOf, Progress, timeLeft, unitOf } from './progress.tsx';
import { Rows } from './rows.tsx';

export function BatchPage({ id }: { id: string }): VNode {
  const resource = useResource<Batch>(`/v1/batches/${id}`, {
    // A window may still bill for a batch that has ended.
    every: (batch) => (!endOf(batch) ? 1500 : batch.cost.usd === null ? 10_000 : undefined),
  });
  const filename = useFileName(resource.data?.input_file_id);
  return (
    <Loaded from={resource}>
      {(batch) => (
        <>
          <Heading
            title={filename ?? kindOf(batch)}
            parent={['/batches', 'Batches']}
            status={batchOutcome(batch)}
            tag={<LaneTag lane={batch.mode} />}
            id={batch.id}
          >
            <BatchActions batch={batch} />
          </Heading>
          <HeldNotice held={batch.held} />
          {batch.in_progress_at && <BatchStats batch={batch} />}
          <div class="split">
            <div class="stack">
              {batch.status === 'validating' && (
                <Card>
                  <Empty icon="running" title="Checking the file">
                    Nothing is spent until every line has been read.
                  </Empty>
                </Card>
              )}
              {batch.errors && <Faults batch={batch} />}
              {batch.in_progress_at && <Counts batch={batch} />}
              {batch.request_counts.failed > 0 && <Failures batch={batch} />}
              <Downloads batch={batch} />
            </div>
            <BatchFacts batch={batch} />
          </div>
          {batch.in_progress_at && (batch.table ? <RowsCard batch={batch} /> : <Jobs batch={batch} />)}
        </>
      )}
    </Loaded>
  );
}

function BatchActions({ batch }: { batch: Batch }): VNode | null {
  const path = `/v1/batches/${batch.id}`;
  const erase = () => call('DELETE', path).then(() => navigate('/batches', { replace: true }));

  if (batch.status === 'validating' || batch.status === 'in_progress') {
    return (
      <Confirmed
        key="cancel"
        label="Cancel batch"
        question="Cancel this batch?"
        done="The batch is being cancelled."
        run={() => call('POST', `${path}/cancel`)}
      >
        What has been answered is kept and billed. The rest can be retried later.
      </Confirmed>
    );
  }
  if (!endOf(batch)) return null;
  return (
    <Confirmed label="Delete" question="Delete this batch?" done="The batch was deleted." run={erase}>
      Its jobs and its results are erased for good. What it cost stays in the usage report.
    </Confirmed>
  );
}

function BatchStats({ batch }: { batch: Batch }): VNode {
  const { cost, usage } = batch;
  const end = endOf(batch);
  const costNote =
    cost.usd === null
      ? `${usd(cost.known_usd)} of it is known`
      : cost.estimate_usd && `Estimated at up to ${usd(cost.estimate_usd)}`;
  return (
    <dl class="stats">
      <Stat label={end ? 'Cost' : 'Cost so far'} note={costNote}>
        <Usd amount={cost.usd} />
      </Stat>
      <SavedStat cost={cost} />
      {end ? (
        <Stat
          label="Took"
          note={
            <>
              Ended <When at={end} />
            </>
          }
        >
          {end > batch.created_at ? duration((end - batch.created_at) * 1000) : 'under 1 s'}
        </Stat>
      ) : (
        <Stat
          label="Time left"
          note={
            <>
              Due <When at={batch.expires_at} />
            </>
          }
        >
          {timeLeft(batch) ?? none}
        </Stat>
      )}
      <TokensStat usage={usage} />
    </dl>
  );
}

function Counts({ batch }: { batch: Batch }): VNode {
  const { total, completed, failed } = batch.request_counts;
  const key = (tone: string, amount: number, label: string) => (
    <span class="key">
      <i class={tone} />
      <b>{count(amount)}</b> {label}
    </span>
  );
  return (
    <Card title="Progress" tools={<span class="muted">{plural(total, unitOf(batch))}</span>} padded>
      <Progress batch={batch} />
      <div class="keys">
        {key(batch.mode, completed, 'answered')}
        {batch.status === 'cancelled' ? key('idle', failed, 'unanswered') : key('bad', failed, 'failed')}
        {!endOf(batch) && key('rest', total - completed - failed, 'to go')}
      </div>
    </Card>
  );
}

const rowChoices: Choice<'all' | 'failed'>[] = [
  ['all', 'All'],
  ['failed', 'Failed'],
];

function RowsCard({ batch }: { batch: Batch }): VNode {
  const [query, change] = useQuery();
  const shown = chosenOf(rowChoices, query.rows, 'all');
  const tools = (
    <>
      <a href={hrefOf(`/jobs?batch_id=${batch.id}`)}>Jobs</a>
      {batch.request_counts.failed > 0 && (
        <Segments label="Rows to show" choices={rowChoices} value={shown} onChange={(rows) => change({ rows })} />
      )}
    </>
  );
  return (
    <Card title="Rows" tools={tools}>
      <Rows key={shown} batch={batch} onlyFailed={shown === 'failed'} />
    </Card>
  );
}

function Jobs({ batch }: { batch: Batch }): VNode {
  const failed = <a href={hrefOf(`/jobs?batch_id=${batch.id}&status=failed`)}>Failed jobs</a>;
  return (
    <Card title="Jobs" tools={batch.request_counts.failed > 0 && failed}>
      <JobList
        filters={{ batch_id: batch.id }}
        empty={<p class="padded muted">This batch has no jobs of its own.</p>}
      />
    </Card>
  );
}

function Faults({ batch }: { batch: Batch }): VNode {
  return (
    <Card title="Errors" tools={!batch.in_progress_at && <span class="muted">Nothing was run or billed</span>}>
      <Table
        label="Errors"
        narrow
        rows={batch.errors?.data ?? []}
        columns={[
          { head: 'Line', kind: 'number', cell: ({ line }) => line && count(line) },
          { head: 'Problem', kind: 'prose', cell: ({ message }) => message },
          { head: 'Code', from: 'tablet', cell: ({ code }) => <code class="muted">{code}</code> },
        ]}
      />
    </Card>
  );
}
