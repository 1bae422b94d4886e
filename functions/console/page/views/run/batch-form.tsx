import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { refusalOf } from '../../api/client.ts';
import type { Estimate, Lane, Profile } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { Card } from '../../parts/layout.tsx';
import { RequestFileFields, TableFields, tableTerms, useHeader } from './file-fields.tsx';
import { LaneCard, useLane, useStartBatch } from './lane-card.tsx';
import { OtherModel } from './model-field.tsx';
import { useValues } from './profile-fields.tsx';

/** A table, or with no profile a file of requests. */
export function BatchForm({ profile }: { profile?: Profile }): VNode {
  const fields = useValues();
  const [model, setModel] = useState('');
  const choosing = useLane(false, profile?.modes ?? ['batch']);
  const work = tableTerms(fields.values, profile);
  const on = (mode?: Lane) => ({
    ...work,
    profile: profile?.name,
    model: model.trim() || undefined,
    mode: profile && mode,
  });

  // One estimate gives both lanes, so it is not asked for again when the lane changes.
  const estimate = useResource<Estimate>(work ? '/v1/estimates' : null, { body: on(choosing.allowed[0]) });
  const header = useHeader(fields.values, estimate);
  const task = useStartBatch({ ...on(choosing.lane), ...choosing.terms });
  // The form offers a table's columns, so one that is missing is a step to take and no fault.
  const lacksColumn = header && refusalOf(estimate.error)?.choices;

  return (
    <form class="split" onSubmit={task.start}>
      <Card title="Input" padded>
        {profile ? <TableFields profile={profile} header={header} {...fields} /> : <RequestFileFields {...fields} />}
        {profile && <OtherModel value={model} onChange={setModel} placeholder={profile.model} />}
      </Card>
      <LaneCard
        choosing={choosing}
        estimate={lacksColumn ? { outdated: false } : estimate}
        step={header ? 'Choose the columns' : 'Fill in the input'}
        task={task}
        // A whole file can cost a lot, so Enter in a field must not start it before its estimate is there.
        disabled={estimate.outdated}
      />
    </form>
  );
}
