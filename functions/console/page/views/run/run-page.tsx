import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../../api/client.ts';
import type { Estimate, Lane, Page, Profile } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { chosenOf, Segments, TextField, type Choice } from '../../parts/fields.tsx';
import { Card, Heading } from '../../parts/layout.tsx';
import { ModelWarnings } from '../../parts/model-warnings.tsx';
import { Empty, Loaded, RefusalNotice } from '../../parts/states.tsx';
import { useIdempotency, useTask } from '../../parts/use-task.ts';
import { lanes } from '../../parts/values.tsx';
import { navigate, useQuery } from '../../state/router.ts';
import { DeadlineFields, deadlineTerms, noDeadline } from './deadline-fields.tsx';
import { RequestFileFields, TableFields, tableTerms, useHeader } from './file-fields.tsx';
import { EstimateNotes, LaneChoice } from './lane-choice.tsx';
import { inputOf, ProfileFields, useValues } from './profile-fields.tsx';
import { ProfilePicker } from './profile-picker.tsx';

type Source = 'job' | 'table' | 'requests';
const sources: Choice<Source>[] = [
  ['job', 'One job'],
  ['table', 'A table'],
  ['requests', 'A file of requests'],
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
          if (source === 'requests') return <RunForm key={source} source={source} />;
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
              <RunForm key={source} source={source} profile={profile} />
            </>
          );
        }}
      </Loaded>
    </>
  );
}

function RunForm({ source, profile }: { source: Source; profile?: Profile }): VNode {
  const fields = useValues();
  const { values } = fields;
  const [model, setModel] = useState('');
  const [wanted, setLane] = useState<Lane>(source === 'job' ? 'sync' : 'batch');
  const [deadline, setDeadline] = useState(noDeadline);

  const isJob = source === 'job';
  const allowed: Lane[] = profile?.modes ?? ['batch'];
  const lane = allowed.includes(wanted) ? wanted : (allowed[0] ?? wanted);
  const work = isJob ? inputOf(profile?.fields ?? [], values) : tableTerms(values, profile);
  const what = work && {
    ...(isJob ? { input: work } : work),
    profile: profile?.name,
    model: model.trim() || undefined,
  };
  const on = (mode: Lane) => ({ ...what, mode: profile && mode });

  // One estimate gives both lanes, so it is not asked for again when the lane changes.
  const estimate = useResource<Estimate>(what ? '/v1/estimates' : null, { body: on(allowed[0] ?? lane) });
  const header = useHeader(values, estimate);
  const body = { ...on(lane), ...(lane === 'batch' && deadlineTerms(deadline, isJob)) };
  const headers = useIdempotency(JSON.stringify(body));

  const task = useTask(async () => {
    const { id } = await call<{ id: string }>('POST', isJob ? '/v1/jobs?wait=0' : '/v1/batches', { body, headers });
    navigate(`${isJob ? '/jobs' : '/batches'}/${id}`);
  });

  return (
    <form class="split" onSubmit={task.start}>
      <Card title="Input" padded>
        {!profile ? (
          <RequestFileFields {...fields} />
        ) : isJob ? (
          <ProfileFields fields={profile.fields} {...fields} />
        ) : (
          <TableFields profile={profile} header={header} {...fields} />
        )}
        {profile && (
          <details>
            <summary>{model.trim() ? `With ${model.trim()}` : 'Use another model'}</summary>
            <TextField
              label="Model"
              value={model}
              onChange={setModel}
              placeholder={profile.model}
              help="A model's name, or provider/model."
            />
          </details>
        )}
      </Card>
      <Card title="Lane" padded>
        <div class="lane-choices" role="radiogroup" aria-label="Lane" aria-busy={estimate.outdated}>
          {lanes.map((each) => (
            <LaneChoice
              key={each}
              lane={each}
              checked={each === lane}
              disabled={!allowed.includes(each)}
              estimate={estimate.data}
              onChoose={() => setLane(each)}
            />
          ))}
        </div>
        <EstimateNotes estimate={estimate} choosing={!!header} />
        {lane === 'batch' && <DeadlineFields isJob={isJob} deadline={deadline} onChange={setDeadline} />}
        <RefusalNotice error={task.error?.message === estimate.error?.message ? undefined : task.error} />
        {/* A whole file can cost a lot, so Enter in a field must not start it before its estimate is there. */}
        <button class="button primary large" aria-busy={task.busy} disabled={!isJob && estimate.outdated}>
          {lane === 'sync' ? 'Run now' : 'Run on the batch lane'}
        </button>
      </Card>
    </form>
  );
}
