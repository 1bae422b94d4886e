import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { documentField } from '../../../../../shared/client/runs/documents.ts';
import { call } from '../../api/client.ts';
import type { Estimate, Job, Profile } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { count, plural } from '../../parts/format.ts';
import { Card, Meter } from '../../parts/layout.tsx';
import { useIdempotency, useTask } from '../../parts/use-task.ts';
import { navigate } from '../../state/router.ts';
import { DocumentsField } from './documents/documents-field.tsx';
import { newRunId, startRun } from './documents/start-run.ts';
import { useChecks, type Asking } from './documents/use-checks.ts';
import { useDocuments } from './documents/use-documents.ts';
import { LaneCard, useLane } from './lane-card.tsx';
import { OtherModel } from './model-field.tsx';
import { inputOf, isNeeded, ProfileFields, useValues } from './profile-fields.tsx';

/** One job, or with several documents a run: one job for each. */
export function JobForm({ profile }: { profile: Profile }): VNode {
  const fields = useValues();
  const [model, setModel] = useState('');
  const [sent, setSent] = useState(0);
  const choosing = useLane(true, profile.modes);
  const field = documentField(profile.fields);
  const others = profile.fields.filter((each) => each !== field);
  const chosen = useDocuments();
  const documents = field ? chosen.documents : [];

  const input = inputOf(others, fields.values);
  // One estimate gives both lanes, so it is not asked for again when the lane changes.
  const request = { profile: profile.name, model: model.trim() || undefined, mode: profile.modes[0], input };
  const takesFocus = others.some(({ name }) => name === 'focus');
  const asking: Asking | undefined = field && input && { request, field: field.name, takesFocus };
  const checks = useChecks(documents, asking);
  const isAlone = input && documents.length === 0 && !(field && isNeeded(field));
  const estimate = useResource<Estimate>(isAlone ? '/v1/estimates' : null, { body: request });

  const body = { ...request, mode: choosing.lane, ...choosing.terms };
  const headers = useIdempotency(JSON.stringify(body));
  const runId = useMemo(newRunId, [JSON.stringify([body, documents.map(({ key }) => key)])]);
  const task = useTask(async () => {
    if (!asking || documents.length === 0) {
      return navigate(`/jobs/${(await call<Job>('POST', '/v1/jobs?wait=0', { body, headers })).id}`);
    }
    navigate(await startRun(checks.documents, { ...asking, request: body }, runId, setSent));
  });

  const ready = checks.documents.filter((each) => each.estimate).length;
  const isRun = documents.length > 1;
  return (
    <form class="split" onSubmit={task.start}>
      <Card title="Input" padded>
        {field && (
          <DocumentsField
            field={field}
            {...chosen}
            documents={checks.documents}
            checking={checks.total.outdated}
            retry={checks.retry}
          />
        )}
        {(!field || others.length > 0) && <ProfileFields fields={others} {...fields} />}
        <OtherModel value={model} onChange={setModel} placeholder={profile.model} />
      </Card>
      <LaneCard
        choosing={choosing}
        estimate={documents.length > 0 ? checks.total : estimate}
        step={field && isNeeded(field) && input ? 'Add a file that can be read' : 'Fill in the input'}
        task={task}
        // Many files can cost a lot, and none must be left behind because it was still on its way.
        disabled={documents.length > 0 && !!input && (checks.total.outdated || !checks.total.data)}
        what={isRun && ready > 0 && !checks.total.outdated ? plural(ready, 'file') : undefined}
      >
        {isRun && task.busy && (
          <div class="run-progress" role="status">
            <Meter label="Started" total={documents.length} parts={[[choosing.lane, sent]]} />
            Starting {count(sent)} of {count(documents.length)}. Keep this page open.
          </div>
        )}
      </LaneCard>
    </form>
  );
}
