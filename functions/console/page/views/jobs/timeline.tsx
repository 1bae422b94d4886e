import type { VNode } from 'preact';
import type { Attempt, Job } from '../../api/types.ts';
import { durationColumn, idColumn, laneColumn, statusColumn, tokensColumn, usdColumn } from '../../parts/columns.tsx';
import { between, duration, words } from '../../parts/format.ts';
import { Card } from '../../parts/layout.tsx';
import { Table } from '../../parts/table.tsx';
import { Named } from '../../parts/values.tsx';

const nameOf = ({ step, number }: Attempt): string =>
  step ? `${words(step)}${number > 1 ? `, try ${number}` : ''}` : `Attempt ${number}`;

/** Null for its lane's ordinary tier. */
export const tierOf = ({ service_tier: tier }: Attempt): string | null =>
  tier && !['default', 'batch'].includes(tier) ? words(tier) : null;

/** The attempts on one axis, from the job's acceptance to its end. */
export function Timeline({ job }: { job: Job }): VNode {
  const attempts = job.attempts.toSorted((a, b) => a.started_at.localeCompare(b.started_at));
  const endOf = ({ finished_at }: Job | Attempt) => (finished_at ? Date.parse(finished_at) : Date.now());
  const start = Date.parse(job.created_at);
  const span = Math.max(1, ...[job, ...attempts].map((each) => endOf(each) - start));
  const share = (ms: number) => `${Math.max(0, (100 * ms) / span)}%`;
  const failures = attempts.filter(({ error }) => error);

  function bar(attempt: Attempt): VNode {
    const began = Date.parse(attempt.started_at);
    const tone = attempt.status === 'failed' || attempt.status === 'lost' ? 'bad' : attempt.lane;
    return (
      <div class="track" title={`Began ${duration(began - start)} after the job was accepted, with ${attempt.model}`}>
        <span class={tone} style={{ left: share(began - start), width: share(endOf(attempt) - began) }} />
      </div>
    );
  }

  return (
    <>
      <Card title="Attempts">
        {attempts.length === 0 ? (
          <p class="padded muted">
            {job.finished_at ? 'No model was called for this job.' : 'No attempt has begun yet.'}
          </p>
        ) : (
          <Table<Attempt>
            label="Attempts"
            rows={attempts}
            columns={[
              { head: 'Attempt', kind: 'name', cell: nameOf },
              statusColumn((each) => each.status),
              laneColumn,
              attempts.some(({ model }) => model !== job.model) && { head: 'Model', cell: ({ model }) => model },
              attempts.some(tierOf) && { head: 'Tier', cell: tierOf },
              { head: 'Timeline', kind: 'bar', cell: bar },
              tokensColumn((each) => each.usage),
              durationColumn('Latency', (each) => each.latency_ms ?? between(each.started_at, each.finished_at)),
              usdColumn('Cost', (each) => (each.finished_at ? each.cost.usd : undefined)),
            ]}
          />
        )}
        {failures.length > 0 && (
          <ul class="footnotes">
            {failures.map((attempt) => (
              <li>
                <b>{nameOf(attempt)}:</b> {attempt.error?.message}
              </li>
            ))}
          </ul>
        )}
      </Card>
      {job.steps.length > 0 && (
        <Card title="Steps">
          <Table<Job['steps'][number]>
            label="Steps"
            rows={job.steps}
            columns={[
              idColumn('Job', '/jobs'),
              statusColumn((step) => step.status),
              {
                head: 'Step',
                kind: 'fill',
                cell: ({ name, model, reused_from }) => (
                  <Named name={words(name)} detail={reused_from ? `${model}, reused` : model} />
                ),
              },
              usdColumn('Cost', (step) => step.cost.usd),
            ]}
          />
        </Card>
      )}
    </>
  );
}
