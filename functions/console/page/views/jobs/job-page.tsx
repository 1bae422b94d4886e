import type { VNode } from 'preact';
import { call } from '../../api/client.ts';
import type { Job } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { useViewer } from '../../api/viewer.ts';
import { Action, Confirmed } from '../../parts/action.tsx';
import { Button } from '../../parts/button.tsx';
import { between, duration } from '../../parts/format.ts';
import { Heading, Stat } from '../../parts/layout.tsx';
import { jobOutcome } from '../../parts/outcome.ts';
import { Loaded, Notice } from '../../parts/states.tsx';
import { useIdempotency } from '../../parts/use-task.ts';
import { LaneTag, Usd } from '../../parts/values.tsx';
import { HeldNotice, kindOf, SavedStat, TokensStat } from '../../parts/work.tsx';
import { navigate } from '../../state/router.ts';
import { JobFacts } from './job-facts.tsx';
import { Result } from './result.tsx';
import { tierOf, Timeline } from './timeline.tsx';

export function JobPage({ id }: { id: string }): VNode {
  const viewer = useViewer();
  const path = `${viewer.role === 'admin' ? '/v1/admin' : '/v1'}/jobs/${id}`;
  const resource = useResource<Job>(path, {
    every: ({ finished_at, created_at, attempts }) => {
      // A batch may still bill for a job that has ended.
      if (finished_at) return attempts.some(({ status }) => status === 'running') ? 5000 : undefined;
      return Date.now() - Date.parse(created_at) < 60_000 ? 750 : 4000;
    },
  });
  return (
    <Loaded from={resource}>
      {(job) => {
        const own = job.owner_id === viewer.id;
        return (
          <>
            <Heading
              title={kindOf(job)}
              parent={own ? ['/jobs', 'Jobs'] : ['/all-jobs', 'All jobs']}
              status={jobOutcome(job)}
              tag={<LaneTag lane={job.lane} />}
              id={job.id}
            >
              <JobActions job={job} path={path} own={own} />
            </Heading>
            <HeldNotice held={job.held} />
            {job.fell_back && <Notice title="It fell back to another model">{job.fell_back.message}</Notice>}
            {job.finished_at && <JobStats job={job} />}
            <div class="split">
              <Result job={job} path={path} />
              <JobFacts job={job} />
            </div>
            <Timeline job={job} />
          </>
        );
      }}
    </Loaded>
  );
}

function JobActions({ job, path, own }: { job: Job; path: string; own: boolean }): VNode | null {
  const headers = useIdempotency(job.id);
  async function retry(): Promise<void> {
    const { id } = await call<Job>('POST', `/v1/jobs/${job.id}/retry?wait=0`, { headers });
    navigate(`/jobs/${id}`);
  }
  async function erase(): Promise<void> {
    await call('DELETE', `/v1/jobs/${job.id}`);
    navigate(own ? '/jobs' : '/all-jobs', { replace: true });
  }

  if (job.parent_id) return null;
  // Retried alone, its answer would not reach the batch's results.
  if (job.batch_id && job.finished_at)
    return own ? <Button label="Open its batch" to={`/batches/${job.batch_id}`} /> : null;
  if (!job.finished_at) {
    return (
      <Confirmed
        key="cancel"
        label="Cancel job"
        question="Cancel this job?"
        done="The job was cancelled."
        run={() => call('POST', `${path}/cancel`)}
      >
        It will give no result. What its provider has already done is still billed.
      </Confirmed>
    );
  }
  return (
    <>
      {own && job.status !== 'completed' && !job.erased_at && <Action label="Retry" icon="retry" run={retry} />}
      <Confirmed label="Delete" question="Delete this job?" done="The job was deleted." run={erase}>
        Its input and its result are erased for good. What it cost stays in the usage report.
      </Confirmed>
    </>
  );
}

function JobStats({ job }: { job: Job }): VNode {
  return (
    <dl class="stats">
      <Stat label="Cost" note={job.reused_from ? 'An earlier answer was reused' : 'Of all attempts'}>
        <Usd amount={job.cost.usd} />
      </Stat>
      <SavedStat
        cost={job.cost}
        otherwise={job.lane === 'sync' && !job.attempts.some(tierOf) && 'Sync is at full price'}
      />
      <Stat label="Took" note="Waiting included">
        {duration(between(job.created_at, job.finished_at))}
      </Stat>
      <TokensStat usage={job.usage} />
    </dl>
  );
}
