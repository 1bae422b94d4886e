import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { withQuery } from '../../api/client.ts';
import type { Batch, TableRows } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { Button } from '../../parts/button.tsx';
import { statusColumn } from '../../parts/columns.tsx';
import { count } from '../../parts/format.ts';
import { Loaded } from '../../parts/states.tsx';
import { Table, type Column, type Columns } from '../../parts/table.tsx';
import { hrefOf } from '../../state/router.ts';
import { endOf } from './progress.tsx';

type Row = TableRows['data'][number];

const pageSize = 25;

/** The rows of a table that has passed validation, inputs beside answers. It keeps itself fresh. */
export function Rows({ batch, onlyFailed }: { batch: Batch; onlyFailed?: boolean }): VNode {
  const [trail, setTrail] = useState<number[]>([]);
  const query = { limit: pageSize, after: trail.at(-1), status: onlyFailed ? 'failed' : undefined };
  const resource = useResource<TableRows>(withQuery(`/v1/batches/${batch.id}/rows`, query), {
    every: ({ data }) => (data.some(({ status }) => status === 'pending') ? 1500 : undefined),
    version: onlyFailed ? `${batch.request_counts.failed} ${endOf(batch)}` : undefined,
  });
  const top = useRef<HTMLDivElement>(null);
  function turnTo(pages: number[]): void {
    if (resource.outdated) return;
    setTrail(pages);
    top.current?.focus({ preventScroll: true });
    top.current?.scrollIntoView();
  }
  const total = onlyFailed ? batch.request_counts.failed : batch.request_counts.total;
  return (
    <Loaded from={resource}>
      {(page) => (
        <div ref={top} class="list" tabIndex={-1}>
          {page.data.length === 0 ? (
            <p class="padded muted">No row has failed.</p>
          ) : (
            <Table label="Rows" rows={page.data} columns={columnsOf(batch, page)} />
          )}
          {(trail.length > 0 || page.has_more) && (
            <nav class="pager" aria-label="Pages">
              <span class="muted" role="status">
                Page {count(trail.length + 1)} of {count(Math.max(trail.length + 1, Math.ceil(total / pageSize)))}
              </span>
              <Button label="Previous" small disabled={trail.length === 0} onClick={() => turnTo(trail.slice(0, -1))} />
              <Button
                label="Next"
                small
                disabled={!page.has_more}
                onClick={() => turnTo([...trail, page.data.at(-1)?.position ?? 0])}
              />
            </nav>
          )}
        </div>
      )}
    </Loaded>
  );
}

function columnsOf({ table }: Batch, page: TableRows): Columns<Row> {
  const textColumn = (
    head: string,
    kind: 'text' | 'answer',
    textOf: (row: Row) => string | undefined,
  ): Column<Row> => ({
    head,
    kind,
    cell: (row) => (textOf(row) ? <bdi>{textOf(row)}</bdi> : null),
  });
  // The first column names a row, as a rule. Others that the model never saw would push the answers out of sight.
  const read = Object.values(table?.columns ?? {});
  const isShown = (name: string, at: number) => at === 0 || read.includes(name);
  return [
    {
      head: 'Row',
      kind: 'name',
      cell: ({ number, job_id: id }) => (id ? <a href={hrefOf(`/jobs/${id}`)}>{number}</a> : number),
    },
    statusColumn(({ status, error }) => (error?.code === 'cancelled' ? error.code : status)),
    ...page.input_columns.map((name, at) => isShown(name, at) && textColumn(name, 'text', ({ input }) => input[at])),
    ...page.output_columns.map((name, at) => textColumn(name, 'answer', ({ output }) => output?.[at])),
    page.data.some(({ error }) => error) && textColumn('Why it failed', 'answer', ({ error }) => error?.message),
  ];
}
