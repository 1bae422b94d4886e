import type { VNode } from 'preact';
import type { Batch, Page } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { useViewer } from '../../api/viewer.ts';
import { Card } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/states.tsx';
import { Table } from '../../parts/table.tsx';
import { hrefOf } from '../../state/router.ts';
import { batchColumns } from '../batches/batches-page.tsx';
import { Budget } from '../usage/budget.tsx';
import { Attention } from './attention.tsx';
import type { Range } from './ranges.ts';

export function OwnOverview({ range }: { range: Range }): VNode {
  const batches = useResource<Page<Batch>>('/v1/batches?limit=5', { every: () => 5000 });
  return (
    <>
      <Attention range={range} />
      <Card title="Latest batches" tools={<a href={hrefOf('/batches')}>All batches</a>}>
        <Loaded from={batches}>
          {({ data }) =>
            data.length > 0 ? (
              <Table label="Latest batches" rows={data} columns={batchColumns} />
            ) : (
              <p class="padded muted">
                None yet. <a href={hrefOf('/run?source=table')}>Run a table</a> to start one.
              </p>
            )
          }
        </Loaded>
      </Card>
      <Card title="Your budget" padded>
        <Budget account={useViewer()} />
      </Card>
    </>
  );
}
