import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../../api/client.ts';
import type { Benchmark, BenchmarkPlan, Page, Profile } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { Dialog } from '../../parts/dialog.tsx';
import { Checkbox, SelectField, TextField, type Choice } from '../../parts/fields.tsx';
import { none } from '../../parts/format.ts';
import { Stat } from '../../parts/layout.tsx';
import { Notice, RefusalNotice } from '../../parts/states.tsx';
import { useIdempotency } from '../../parts/use-task.ts';
import { Usd } from '../../parts/values.tsx';
import { navigate } from '../../state/router.ts';
import { inputOf, ProfileFields, useValues } from '../run/profile-fields.tsx';
import { profileChoices } from '../run/profile-picker.tsx';

const sizes: Choice[] = [
  ['small', '2 × 10 jobs'],
  ['medium', '2 × 50 jobs'],
  ['large', '2 × 250 jobs'],
];

export function BenchmarkDialog({ onClose }: { onClose: () => void }): VNode {
  const profiles = useResource<Page<Profile>>('/v1/profiles');
  const [name, setName] = useState<string>();
  const [size, setSize] = useState('small');
  const [model, setModel] = useState('');
  const [ownInput, setOwnInput] = useState(false);
  const { values, setValue } = useValues();

  const profile = profiles.data?.data.find((each) => each.name === (name ?? each.name));
  const sampled = profile?.built_in && !ownInput;
  const input = profile && !sampled ? inputOf(profile.fields, values) : undefined;
  const body = { profile: profile?.name, size, model: model.trim() || undefined, input };
  const plan = useResource<BenchmarkPlan>(sampled || input ? '/v1/admin/benchmarks/estimate' : null, { body });
  const amount = (part: keyof BenchmarkPlan['estimate']) =>
    plan.data ? <Usd amount={plan.data.estimate[part]} /> : none;
  const headers = useIdempotency(JSON.stringify(body));
  const start = async () =>
    navigate(`/benchmarks/${(await call<Benchmark>('POST', '/v1/admin/benchmarks', { body, headers })).id}`);

  return (
    // Nothing is spent on terms whose estimate has not been shown.
    <Dialog
      title="New benchmark run"
      verb="Start run"
      run={start}
      disabled={!plan.data || plan.outdated}
      onClose={onClose}
    >
      {/* It is there before its choices are, so that the dialog opens with the focus on it. */}
      <SelectField
        label="Profile"
        choices={profileChoices(profiles.data?.data ?? [])}
        value={profile?.name ?? ''}
        onChange={setName}
      />
      <div class="field-pair">
        <SelectField label="Size" choices={sizes} value={size} onChange={setSize} />
        <TextField label="Model" value={model} onChange={setModel} placeholder={profile?.model} optional />
      </div>
      {profile?.built_in && (
        <Checkbox label="Use my own input in place of the samples" checked={ownInput} onChange={setOwnInput} />
      )}
      {profile && !sampled && <ProfileFields fields={profile.fields} values={values} setValue={setValue} />}
      <dl class="estimate" aria-label="Estimate" aria-busy={plan.outdated}>
        <Stat label="Sync, up to">{amount('sync_usd')}</Stat>
        <Stat label="Batch, up to">{amount('batch_usd')}</Stat>
        <Stat label="Total, up to">{amount('total_usd')}</Stat>
      </dl>
      {plan.data?.simulated && (
        <Notice tone="caution">This will run against the simulator, and cost nothing real.</Notice>
      )}
      <RefusalNotice error={profiles.error ?? plan.error} />
    </Dialog>
  );
}
