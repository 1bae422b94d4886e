import type { VNode } from 'preact';
import type { Job } from '../../api/types.ts';
import { useFileName } from '../../api/use-file-name.ts';
import { useUserNames } from '../../api/use-users.ts';
import { useViewer } from '../../api/viewer.ts';
import { words } from '../../parts/format.ts';
import { Card, Facts } from '../../parts/layout.tsx';
import { IdLink, NameLink, When } from '../../parts/values.tsx';
import { Expected, ifLate, Metadata } from '../../parts/work.tsx';

export function JobFacts({ job }: { job: Job }): VNode {
  const viewer = useViewer();
  const own = job.owner_id === viewer.id;
  const owner = useUserNames(!own).get(job.owner_id);
  const link = (to: string, id: string | null, allowed = true) =>
    id && (allowed ? <IdLink to={to} id={id} /> : <code>{id}</code>);
  const input = Object.entries((job.input ?? {}) as Record<string, unknown>);
  return (
    <div class="stack">
      <Card title="Details">
        <Facts
          facts={[
            ['Profile', job.profile_version ? `${job.profile}, version ${job.profile_version}` : job.profile],
            ['Endpoint', !job.profile && <code>{job.endpoint}</code>],
            ['Model', job.model],
            ['Provider', job.provider],
            ['Route', job.lane_reason === 'direct' ? 'It was a direct call.' : job.route.reason],
            ['Fallbacks', job.fallback_models.length > 0 && job.fallback_models.map((name) => <div>{name}</div>)],
            ['Priority', job.priority],
            ['Created', <When at={job.created_at} exact />],
            ['Expected', job.expected_at && <Expected at={job.expected_at} />],
            ['Deadline', job.deadline && <When at={job.deadline} exact />],
            ['If late', job.on_deadline && ifLate[job.on_deadline]],
            [
              'User',
              !own && (owner ? <NameLink to={`/users/${job.owner_id}`} name={owner} /> : link('/users', job.owner_id)),
            ],
            ['Batch', link('/batches', job.batch_id, own)],
            ['Window', viewer.role === 'admin' && link('/windows', job.window_id)],
            ['Step of', link('/jobs', job.parent_id)],
            ['Retry of', link('/jobs', job.retry_of)],
            ['Answer of', link('/jobs', job.reused_from)],
            ['Webhook', job.webhook?.url],
          ]}
        />
      </Card>
      {input.length > 0 && (
        <Card title="Input">
          <Facts facts={input.map(([name, value]) => [words(name), <InputValue value={value} own={own} />])} />
        </Card>
      )}
      <Metadata of={job.metadata} ownJob={own} />
    </div>
  );
}

function InputValue({ value, own }: { value: unknown; own: boolean }): VNode {
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  const filename = useFileName(own && /^file-\w+$/.test(text) ? text : undefined);
  return (
    <div class="long-text" dir="auto">
      {filename ?? text}
    </div>
  );
}
