import type { VNode } from 'preact';
import type { Job, Page } from '../../../api/types.ts';
import { useResource } from '../../../api/use-resource.ts';
import { idColumn, timeColumn } from '../../../parts/columns.tsx';
import { Card } from '../../../parts/layout.tsx';
import { Table } from '../../../parts/table.tsx';
import { Named } from '../../../parts/values.tsx';
import { isRunId, kindOf } from '../../../parts/work.tsx';

/** The way back to a run whose page was closed. The service keeps no list of runs, so these are the newest jobs'. */
export function RecentRuns(): VNode | null {
  const jobs = useResource<Page<Job>>('/v1/jobs?limit=50').data?.data ?? [];
  const runs = Map.groupBy(jobs, ({ metadata }) => metadata.run ?? '');
  const rows = [...runs].flatMap(([id, [job]]) => (job && isRunId(id) ? { ...job, id } : []));
  return rows.length === 0 ? null : (
    <Card title="Recent runs">
      <Table<Job>
        label="Recent runs"
        rows={rows.slice(0, 5)}
        columns={[
          idColumn('Run', '/run'),
          { head: 'Work', kind: 'fill', cell: (job) => <Named name={kindOf(job)} detail={job.metadata.source} /> },
          { head: 'Files', kind: 'number', cell: ({ metadata }) => metadata.part?.split('/')[1] ?? null },
          timeColumn('Started', (job) => job.created_at),
        ]}
      />
    </Card>
  );
}
