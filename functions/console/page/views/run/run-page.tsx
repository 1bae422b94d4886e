import type { VNode } from 'preact';
import type { Page, Profile } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { chosenOf, Segments, type Choice } from '../../parts/fields.tsx';
import { Heading } from '../../parts/layout.tsx';
import { ModelWarnings } from '../../parts/model-warnings.tsx';
import { Empty, Loaded } from '../../parts/states.tsx';
import { useQuery } from '../../state/router.ts';
import { BatchForm } from './batch-form.tsx';
import { JobForm } from './job-form.tsx';
import { ProfilePicker } from './profile-picker.tsx';
import { RecentRuns } from './progress/recent-runs.tsx';
import { PromptForm } from './prompt/prompt-form.tsx';

type Source = 'job' | 'table' | 'prompt' | 'requests';
const sources: Choice<Source>[] = [
  ['job', 'Files or text'],
  ['table', 'A table'],
  ['prompt', 'Your prompt'],
  ['requests', 'Requests'],
];

export function RunPage(): VNode {
  const [query, change] = useQuery();
  const profiles = useResource<Page<Profile>>('/v1/profiles');
  const source = chosenOf(sources, query.source, 'job');
  return (
    <>
      <Heading title="Run" about="See what each lane would cost before anything is spent.">
        <Segments
          label="What to run"
          choices={sources}
          value={source}
          onChange={(chosen) => change({ source: chosen })}
        />
      </Heading>
      <Loaded from={profiles}>
        {({ data }) => {
          if (source === 'prompt') return <PromptForm />;
          if (source === 'requests') return <BatchForm />;
          const profile = data.find(({ name }) => name === query.profile) ?? data[0];
          if (!profile)
            return (
              <Empty icon="file" title="There are no profiles">
                An admin can add one under Profiles.
              </Empty>
            );
          return (
            <>
              <ProfilePicker profiles={data} chosen={profile} onChange={(name) => change({ profile: name })} />
              <ModelWarnings profile={profile} />
              {source === 'job' ? <JobForm profile={profile} /> : <BatchForm profile={profile} />}
            </>
          );
        }}
      </Loaded>
      {source === 'job' && <RecentRuns />}
    </>
  );
}
