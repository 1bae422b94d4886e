import type { VNode } from 'preact';
import { call } from '../../api/client.ts';
import type { Batch, BatchFailures, Cause } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { Confirmed } from '../../parts/action.tsx';
import { Button } from '../../parts/button.tsx';
import { count, plural, words } from '../../parts/format.ts';
import { Card } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/states.tsx';
import { Table } from '../../parts/table.tsx';
import { useIdempotency } from '../../parts/use-task.ts';
import { hrefOf, navigate } from '../../state/router.ts';
import { endOf, unitOf } from './progress.tsx';

/** Why a batch has rows or requests with no answer, and the way to run them again. */
export function Failures({ batch }: { batch: Batch }): VNode {
  const { failed } = batch.request_counts;
  const ended = endOf(batch);
  const resource = useResource<BatchFailures>(`/v1/batches/${batch.id}/failures`, {
    every: () => (ended ? undefined : 10_000),
    version: String(ended),
  });
  const cancelled = batch.status === 'cancelled' || batch.status === 'cancelling';
  return (
    <Card
      title={`${plural(failed, unitOf(batch))} ${cancelled ? 'unanswered' : 'failed'}`}
      tone={cancelled || batch.retried_by ? undefined : 'bad'}
      tools={ended ? <RunAgain batch={batch} /> : <span class="muted">Run again once the batch has ended</span>}
    >
      <Loaded from={resource}>
        {({ data, examined }) => (
          <>
            <Table<Cause>
              label="Failures by cause"
              narrow
              rows={data}
              columns={[
                { head: `${words(unitOf(batch))}s`, kind: 'number', cell: (cause) => count(cause.count) },
                { head: 'Cause', kind: 'prose', cell: (cause) => <CauseOf cause={cause} batch={batch} /> },
              ]}
            />
            {ended && examined < failed && (
              <p class="padded muted">These are the causes of {count(examined)} of them. Download Errors for all.</p>
            )}
          </>
        )}
      </Loaded>
    </Card>
  );
}

function CauseOf({ cause, batch }: { cause: Cause; batch: Batch }): VNode {
  const places = cause.examples.map(({ number, job_id: id }, at) => [
    at > 0 && ', ',
    id ? <a href={hrefOf(`/jobs/${id}`)}>{number}</a> : number,
  ]);
  return (
    <>
      <bdi>{cause.message}</bdi>
      <div class="muted">
        <code>{cause.code}</code> · {batch.profile ? 'Row' : 'Line'}
        {cause.count > 1 && 's'} {places}
        {cause.count > places.length && ` and ${count(cause.count - places.length)} more`}
      </div>
    </>
  );
}

/** Once there is a later run, a second would buy its answers again. */
function RunAgain({ batch }: { batch: Batch }): VNode {
  const headers = useIdempotency(batch.id);
  if (batch.retried_by) return <Button label="Open the later run" small primary to={`/batches/${batch.retried_by}`} />;
  const unit = unitOf(batch);
  const retry = () => call<Batch>('POST', `/v1/batches/${batch.id}/retry`, { headers });
  return (
    <Confirmed
      label={`Run these ${unit}s again`}
      icon="retry"
      small
      question={`Run ${plural(batch.request_counts.failed, unit)} again?`}
      danger={false}
      run={async () => navigate(`/batches/${(await retry()).id}`)}
    >
      You pay for no {unit} that has its answer.{' '}
      {batch.profile
        ? 'The new run holds the whole table. A row with a faulty cell fails again: mend it and run the new file.'
        : 'The new batch holds only these requests, and the other answers stay here.'}
    </Confirmed>
  );
}
