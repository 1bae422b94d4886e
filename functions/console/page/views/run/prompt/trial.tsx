import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../../../api/client.ts';
import type { Batch } from '../../../api/types.ts';
import { useResource, type Resource } from '../../../api/use-resource.ts';
import { Button } from '../../../parts/button.tsx';
import { Card } from '../../../parts/layout.tsx';
import { Loaded, Notice, RefusalNotice, Skeleton } from '../../../parts/states.tsx';
import { useIdempotency, useTask, type Task } from '../../../parts/use-task.ts';
import { Usd } from '../../../parts/values.tsx';
import { HeldNotice } from '../../../parts/work.tsx';
import { endOf } from '../../batches/progress.tsx';
import { Rows } from '../../batches/rows.tsx';

const rows = 5;

export interface Trial {
  task: Task;
  batch?: Resource<Batch>;
  /** Whether it tried what the form says now. */
  isCurrent: boolean;
  /** The id of the latest one that has ended. */
  ended?: string;
}

/** Runs the first rows of `work` on the sync lane. A later run of the whole table reuses their answers. */
export function useTrial(work: object | undefined): Trial {
  const [tried, setTried] = useState<{ id: string; asked: string }>();
  const asked = JSON.stringify(work);
  const headers = useIdempotency(`${asked} after ${tried?.id}`);
  const task = useTask(async () => {
    const body = { ...work, mode: 'sync', limit: rows };
    setTried({ id: (await call<Batch>('POST', '/v1/batches', { body, headers })).id, asked });
  });
  const batch = useResource<Batch>(tried ? `/v1/batches/${tried.id}` : null, {
    every: (latest) => (endOf(latest) ? undefined : 750),
  });
  const ended = batch.data && endOf(batch.data) ? batch.data.id : undefined;
  return { task, batch: tried && batch, isCurrent: tried?.asked === asked, ended };
}

export function TrialCard({ trial: { task, batch, isCurrent }, ready }: { trial: Trial; ready: boolean }): VNode {
  const latest = batch?.outdated ? undefined : batch?.data;
  const busy = task.busy || (!!batch && isCurrent && !(latest && endOf(latest)));
  const tools = (
    <>
      {latest && endOf(latest) && (
        <span class="muted">
          Cost <Usd amount={latest.cost.usd} />
        </span>
      )}
      <Button
        label={`Try on ${rows} rows`}
        icon="play"
        small
        disabled={!ready}
        aria-busy={busy}
        onClick={(event) => busy || task.start(event)}
      />
    </>
  );
  const isStale = batch && !isCurrent && !task.busy;
  return (
    <Card title="Trial" tools={tools}>
      {(task.error || !batch || isStale || latest?.held) && (
        <div class="padded stack">
          <RefusalNotice error={task.error} />
          <HeldNotice held={latest?.held ?? null} />
          {isStale && <Notice tone="caution">These answers are from before your last change.</Notice>}
          {!batch && (
            <p class="muted">
              See the first {rows} answers now, at full price. The whole run reuses them, so they are paid for once.
            </p>
          )}
        </div>
      )}
      {batch && <Loaded from={batch}>{(data) => <Answers batch={data} />}</Loaded>}
    </Card>
  );
}

/** Going to a row's job would leave the form, and lose its table. */
function openInNewTab(event: MouseEvent): void {
  const link = event.target instanceof Element && event.target.closest('a');
  if (!link) return;
  link.target = '_blank';
  event.stopPropagation();
}

function Answers({ batch }: { batch: Batch }): VNode {
  if (batch.in_progress_at)
    return (
      <div onClick={openInNewTab}>
        <Rows key={batch.id} batch={batch} />
      </div>
    );
  if (!endOf(batch)) return <Skeleton />;
  return (
    <div class="padded">
      <Notice tone="bad">{batch.errors?.data[0]?.message ?? `The trial is ${batch.status}.`}</Notice>
    </div>
  );
}
