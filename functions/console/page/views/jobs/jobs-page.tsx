import type { VNode } from 'preact';
import type { Page, Profile } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { useUserNames } from '../../api/use-users.ts';
import { Button } from '../../parts/button.tsx';
import { inWords, Select, type Choice } from '../../parts/fields.tsx';
import { shortId, words } from '../../parts/format.ts';
import { Icon } from '../../parts/icon.tsx';
import { Card, Heading } from '../../parts/layout.tsx';
import { Empty } from '../../parts/states.tsx';
import { lanes } from '../../parts/values.tsx';
import { navigate, useQuery } from '../../state/router.ts';
import { JobList } from './job-list.tsx';

const statuses = ['queued', 'processing', 'batched', 'completed', 'failed', 'cancelled', 'expired'];

export const JobsPage = (): VNode => <Jobs everyones={false} />;
export const AllJobsPage = (): VNode => <Jobs everyones />;

function Jobs({ everyones }: { everyones: boolean }): VNode {
  const [query, change] = useQuery();
  const owners = useUserNames(everyones);
  const profiles = useResource<Page<Profile>>('/v1/profiles?include_retired=true').data?.data ?? [];
  const profileNames = profiles.map(({ name }): Choice => [name, name]);
  const { status, lane, profile, batch_id } = query;
  const filters = { status, lane, profile, batch_id, owner_id: everyones ? query.owner_id : undefined };
  const filtered = Object.values(filters).some(Boolean);

  const filter = (name: string, label: string, choices: Choice[]) => (
    <Select
      aria-label={words(label)}
      choices={[['', `Any ${label}`], ...choices]}
      value={query[name] ?? ''}
      onChange={(value) => change({ [name]: value })}
    />
  );
  const run = <Button label="Run a job" icon="play" primary to="/run" />;
  const clear = <Button label="Clear filters" to={everyones ? '/all-jobs' : '/jobs'} />;

  return (
    <>
      <Heading
        title={everyones ? 'All jobs' : 'Jobs'}
        about={everyones ? "Every user's jobs, newest first." : 'Your jobs, newest first.'}
      >
        {!everyones && run}
      </Heading>
      <div class="toolbar">
        {filter('status', 'status', inWords(statuses))}
        {filter('lane', 'lane', inWords(lanes))}
        {filter('profile', 'profile', profileNames)}
        {everyones && filter('owner_id', 'user', [...owners])}
        {batch_id && filter('batch_id', 'batch', [[batch_id, shortId(batch_id)]])}
        <FindJob />
      </div>
      <Card>
        <JobList
          filters={filters}
          owners={everyones ? owners : undefined}
          empty={
            filtered ? (
              <Empty icon="search" title="No jobs match" action={clear}>
                Try fewer filters.
              </Empty>
            ) : (
              <Empty icon="list" title="No jobs yet" action={run}>
                Jobs appear here as they are started, from this page or through the API.
              </Empty>
            )
          }
        />
      </Card>
    </>
  );
}

function FindJob(): VNode {
  function find(event: SubmitEvent & { currentTarget: HTMLFormElement }): void {
    event.preventDefault();
    const id = event.currentTarget.querySelector('input')?.value.trim();
    if (id) navigate(`/jobs/${encodeURIComponent(id)}`);
  }
  return (
    <form class="find" role="search" onSubmit={find}>
      <Icon name="search" />
      <input type="search" aria-label="Open a job by its id" placeholder="Open by id" spellcheck={false} />
    </form>
  );
}
