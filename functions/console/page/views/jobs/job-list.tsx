import type { VNode } from 'preact';
import type { Job, Page } from '../../api/types.ts';
import { durationColumn, idColumn, laneColumn, statusColumn, timeColumn, usdColumn } from '../../parts/columns.tsx';
import { between, compact, shortId } from '../../parts/format.ts';
import { List, usePage } from '../../parts/list.tsx';
import { jobOutcome } from '../../parts/outcome.ts';
import { Named } from '../../parts/values.tsx';
import { kindOf } from '../../parts/work.tsx';
import type { Query } from '../../state/router.ts';

interface JobListProps {
  filters: Query;
  /** Given for a list of every user's jobs. */
  owners?: Map<string, string>;
  empty: VNode;
}

/** The start of the answer, or of why there is none. */
function previewOf({ error, held, output }: Job): string {
  const { json, text } = output ?? {};
  const plain = Object.values(json ?? {}).filter((value) => typeof value === 'string' || typeof value === 'number');
  return ((error ?? held)?.message ?? (plain.join(' · ') || text) ?? '').slice(0, 200);
}

function tokensOf({ usage }: Job): string | null {
  const tokens = usage.input_tokens + usage.output_tokens;
  return tokens > 0 ? compact(tokens) : null;
}

export function JobList({ filters, owners, empty }: JobListProps): VNode {
  const jobs = usePage<Page<Job>>(owners ? '/v1/admin/jobs' : '/v1/jobs', {
    filters,
    every: ({ data }) => (data.some((job) => !job.finished_at) ? 2000 : 10_000),
  });
  return (
    <List<Job>
      label="Jobs"
      from={jobs}
      empty={empty}
      columns={[
        idColumn('Job', '/jobs'),
        statusColumn(jobOutcome),
        laneColumn,
        !!owners && {
          head: 'User',
          cell: ({ owner_id: id }) => <bdi class="clip narrow">{owners.get(id) ?? shortId(id)}</bdi>,
        },
        { head: 'Work', kind: 'fill', cell: (job) => <Named name={kindOf(job)} detail={previewOf(job)} /> },
        { head: 'Model', from: 'desktop', cell: ({ model }) => <span class="clip narrow muted">{model}</span> },
        !owners && { head: 'Tokens', kind: 'number', from: 'desktop', cell: tokensOf },
        !owners && durationColumn('Took', (job) => between(job.created_at, job.finished_at), 'desktop'),
        usdColumn('Cost', (job) => (job.finished_at ? job.cost.usd : undefined), owners && 'tablet'),
        timeColumn('Created', (job) => job.created_at),
      ]}
    />
  );
}
