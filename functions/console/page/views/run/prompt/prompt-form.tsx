import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { hasEmptyTag, promptProfile, readPrompt } from '../../../../../../shared/client/runs/prompt-profile.ts';
import { refusalOf } from '../../../api/client.ts';
import { session } from '../../../api/session.ts';
import type { Estimate } from '../../../api/types.ts';
import { useResource } from '../../../api/use-resource.ts';
import { useViewer } from '../../../api/viewer.ts';
import { TextField } from '../../../parts/fields.tsx';
import { Card } from '../../../parts/layout.tsx';
import { RefusalNotice } from '../../../parts/states.tsx';
import { lanes } from '../../../parts/values.tsx';
import { createStore, useStore } from '../../../state/store.ts';
import { TableDrop } from '../file-fields.tsx';
import { LaneCard, useLane, useStartBatch } from '../lane-card.tsx';
import { ModelField } from '../model-field.tsx';
import { AnswerFields } from './answer-fields.tsx';
import { schemaOf, stepLeft, type AnswerField } from './answer-schema.ts';
import { PromptField } from './prompt-field.tsx';
import { TrialCard, useTrial } from './trial.tsx';

const blank = { text: '', fields: [] as AnswerField[], model: '' };
/** It outlasts the form, since a prompt is often improved after a look at its run. */
const draft = createStore(blank);
session.watch(() => draft.set(blank));

const noSuchColumn = readPrompt('{{(a column that no table has)}}');

/** The API names a table's columns when it is asked for one that is not among them. */
function useColumns(table: object | undefined): { columns?: string[]; error?: Error } {
  const body = { ...table, profile: promptProfile(noSuchColumn), columns: noSuchColumn.columns, limit: 1 };
  const { error } = useResource(table ? '/v1/estimates' : null, { body });
  const choices = refusalOf(error)?.choices;
  return choices ? { columns: [...new Set(choices)] } : { error };
}

/** The API speaks of a profile and its fields, and this form shows neither. */
function inFormsWords(error: Error | undefined): Error | undefined {
  const message = error?.message
    .replace(/ Rename a column, or say.*$/s, ' Write one of those in the prompt.')
    .replaceAll('profile.prompt.user', 'The prompt')
    .replaceAll(/profile\.output\.schema(\.properties\.)?/g, (_, field) => (field ? 'The field ' : 'The answer'))
    .replaceAll('profile.model', 'The model');
  return message === undefined ? undefined : new Error(message);
}

/** A prompt of the user's own over a table, as `twolane run --prompt` sends it. */
export function PromptForm(): VNode {
  const [file, setFile] = useState('');
  const [sheet, setSheet] = useState('');
  const { text, fields, model } = useStore(draft);
  const edit = (changes: Partial<typeof blank>) => draft.set({ ...draft.get(), ...changes });
  const choosing = useLane(false, lanes);

  // The default model may not be among those that the user is limited to.
  const usual = useViewer().allowed_models?.find((name) => !/embed|image/.test(name));
  const table = file ? { input_file_id: file, sheet: sheet.trim() || undefined, model: usual } : undefined;
  const { columns, error: unreadable } = useColumns(table);
  const prompt = readPrompt(text);
  const step = [
    !columns && 'Add a table',
    !text.trim() && 'Write a prompt',
    prompt.fields.length === 0 && 'Insert a column into the prompt',
    hasEmptyTag(prompt) && "Put a column's name in the empty {{}}",
    stepLeft(fields),
  ].find((each) => typeof each === 'string');
  const profile = promptProfile(prompt, fields.length > 0 ? schemaOf(fields) : undefined);
  const work = step ? undefined : { ...table, profile, columns: prompt.columns, model: model.trim() || usual };

  const trial = useTrial(work);
  // The rows that a trial has answered cost nothing more.
  const estimate = useResource<Estimate>(work ? '/v1/estimates' : null, { body: work, version: trial.ended });
  const task = useStartBatch({ ...work, mode: choosing.lane, ...choosing.terms });
  const isPriced = !!estimate.data && !estimate.error && !estimate.outdated;

  return (
    <form class="split prompt-form" onSubmit={task.start} onKeyDown={ignoreEnter}>
      <Card title="Input" padded>
        <TableDrop onChange={setFile} />
        <RefusalNotice error={unreadable} />
        <PromptField value={text} onChange={(text) => edit({ text })} columns={columns} />
        <AnswerFields fields={fields} onChange={(fields) => edit({ fields })} />
        <ModelField
          value={model}
          onChange={(model) => edit({ model })}
          placeholder={usual ?? 'The default, a small one'}
        />
        <details>
          <summary>Table options</summary>
          <TextField label="Sheet" optional value={sheet} onChange={setSheet} />
        </details>
      </Card>
      <TrialCard trial={trial} ready={!!work && !estimate.error} />
      <LaneCard
        choosing={choosing}
        estimate={{ ...estimate, error: inFormsWords(estimate.error) }}
        step={step ?? ''}
        task={task}
        disabled={!isPriced}
      />
    </form>
  );
}

/** Enter in a field's name must not start a whole table on a prompt that is half written. */
function ignoreEnter(event: KeyboardEvent): void {
  if (event.key === 'Enter' && event.target instanceof HTMLInputElement && event.target.type === 'text') {
    event.preventDefault();
  }
}
