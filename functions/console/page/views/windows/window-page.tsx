import type { VNode } from 'preact';
import { call } from '../../api/client.ts';
import { download } from '../../api/transfer.ts';
import type { WindowDetail } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { useUserNames } from '../../api/use-users.ts';
import { Action, Confirmed } from '../../parts/action.tsx';
import { between, count, duration, none, plural, words } from '../../parts/format.ts';
import { Card, Facts, Heading, Stat } from '../../parts/layout.tsx';
import { windowOutcome } from '../../parts/outcome.ts';
import { Loaded, Notice } from '../../parts/states.tsx';
import { Copyable, Usd, When } from '../../parts/values.tsx';
import { Expected, SavedStat } from '../../parts/work.tsx';
import { JobList } from '../jobs/job-list.tsx';

const stopReasons = { deadline: 'for a deadline', admin: 'by an admin', no_jobs_left: 'with no job left in it' };

/** Nothing for a window that ended before its time to stop had come. */
function stopOf({ stop_at: at, stop_reason: reason, finished_at: ended }: WindowDetail): VNode | null {
  if (!at || !reason || (ended && ended < at)) return null;
  return (
    <>
      <When at={at} exact />, {stopReasons[reason]}
    </>
  );
}

export function WindowPage({ id }: { id: string }): VNode {
  const path = `/v1/admin/windows/${id}`;
  const resource = useResource<WindowDetail>(path, {
    every: ({ finished_at, held }) => (finished_at && !held ? undefined : 3000),
  });
  const owners = useUserNames(true);
  return (
    <Loaded from={resource}>
      {(shown) => (
        <>
          <Heading title={shown.model} parent={['/windows', 'Windows']} status={windowOutcome(shown)} id={shown.id}>
            {shown.held && (
              <Confirmed
                label="Resubmit"
                question="Send its jobs again now?"
                danger={!shown.finished_at}
                done="Its jobs are being sent again."
                run={() => call('POST', `${path}/resubmit`)}
              >
                {shown.finished_at
                  ? 'The pause is lifted. Mend the key or the quota first, or they will be held again.'
                  : 'This window is given up. If its batch is still running at the provider, its jobs are paid for twice.'}
              </Confirmed>
            )}
            {!shown.finished_at && shown.stop_reason !== 'admin' && (
              <Confirmed
                label="Cancel window"
                question={`Cancel this window of ${plural(shown.job_count, 'job')}?`}
                done="The window is being cancelled."
                run={() => call('POST', `${path}/cancel`)}
              >
                Answers that the provider has finished are kept and billed. The other jobs are cancelled, whoever owns
                them.
              </Confirmed>
            )}
          </Heading>
          {shown.error && (
            <Notice tone="bad" title={words(shown.error.code)}>
              {shown.error.message}
              {shown.held && (
                <p class="muted">
                  Its jobs wait, and Twolane keeps trying. They go on by themselves once the provider's key, credit or
                  quota is in order.
                </p>
              )}
            </Notice>
          )}
          {shown.duplicate && (
            <Notice tone="caution" title="Bought twice">
              Its batch turned up after its jobs had been sent again.
            </Notice>
          )}
          <WindowStats shown={shown} />
          <div class="halves">
            <AtProvider shown={shown} path={path} />
            <Card title="Times">
              <Facts
                facts={[
                  ['Opened', <When at={shown.created_at} exact />],
                  ['Submitted', <When at={shown.submitted_at} exact />],
                  ['Expected', shown.expected_at && <Expected at={shown.expected_at} />],
                  ['Ended', <When at={shown.finished_at} exact />],
                  ['Next check', shown.next_step_at && <When at={shown.next_step_at} exact />],
                  [shown.finished_at ? 'Stopped' : 'Stops', stopOf(shown)],
                  ['Strategy', <code>{shown.strategy}</code>],
                ]}
              />
            </Card>
          </div>
          <Card title="Jobs">
            <JobList
              filters={{ window_id: shown.id }}
              owners={owners}
              empty={<p class="padded muted">Its jobs have been deleted.</p>}
            />
          </Card>
        </>
      )}
    </Loaded>
  );
}

function WindowStats({ shown }: { shown: WindowDetail }): VNode {
  const { cost, finished_at: ended } = shown;
  const outcomes = Object.entries(shown.attempt_counts).map(([status, attempts]) => `${count(attempts)} ${status}`);
  return (
    <dl class="stats">
      <Stat label="Jobs" note={outcomes.join(', ')}>
        {count(shown.job_count)}
      </Stat>
      <Stat label="Cost" note={!ended && 'Known once it has ended'}>
        {ended ? <Usd amount={cost.usd} /> : none}
      </Stat>
      <SavedStat cost={cost} />
      <Stat label={ended ? 'Took' : 'Open for'}>
        {duration(between(shown.created_at, ended ?? new Date().toISOString()))}
      </Stat>
    </dl>
  );
}

function AtProvider({ shown, path }: { shown: WindowDetail; path: string }): VNode {
  const { succeeded = 0 } = shown.attempt_counts;
  const results = succeeded === shown.sent_count ? ['output'] : ['output', 'errors'];
  const files = ['input', ...(shown.finished_at && shown.provider_batch_id ? results : [])];
  const buttons = files.map((name) => (
    <Action
      key={name}
      label={words(name)}
      icon="download"
      small
      run={() => download(`${path}/files/${name}`, `${shown.id}_${name}.jsonl`)}
    />
  ));
  return (
    <Card title="At the provider">
      <Facts
        facts={[
          ['Provider', shown.provider],
          ['Endpoint', <code>{shown.endpoint}</code>],
          ['Batch id', shown.provider_batch_id ? <Copyable text={shown.provider_batch_id} /> : none],
          ['Candidates', shown.candidate_batch_ids.join(', ')],
          ['Its status', shown.provider_status && <code>{shown.provider_status}</code>],
          ['Audit files', shown.sent_count ? <div class="buttons">{buttons}</div> : 'Nothing has been sent'],
        ]}
      />
    </Card>
  );
}
