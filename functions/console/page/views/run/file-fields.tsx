import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { refusalOf } from '../../api/client.ts';
import type { Endpoint, Estimate, Profile } from '../../api/types.ts';
import type { Resource } from '../../api/use-resource.ts';
import { Field, SelectField, TextField, type Choice } from '../../parts/fields.tsx';
import { FileDrop } from '../../parts/file-drop.tsx';
import { words } from '../../parts/format.ts';
import { isNeeded, type Editing, type Values } from './profile-fields.tsx';

const chat: Endpoint = '/v1/chat/completions';
const endpoints: Choice<Endpoint>[] = [
  [chat, 'Chat completions'],
  ['/v1/responses', 'Responses'],
  ['/v1/embeddings', 'Embeddings'],
  ['/v1/messages', "Anthropic's messages"],
];

/** What `POST /v1/batches` is told of a table, or with no profile of a file of requests. Undefined until there is a file. */
export function tableTerms(values: Values, profile: Profile | undefined): object | undefined {
  const given = (name: string) => values.get(name)?.trim() || undefined;
  const input_file_id = given('file');
  if (!input_file_id) return undefined;
  if (!profile) return { input_file_id, endpoint: given('endpoint') ?? chat };
  return {
    input_file_id,
    columns: Object.fromEntries(profile.fields.map(({ name }) => [name, given(`column ${name}`)])),
    id_column: given('id_column'),
    sheet: given('sheet'),
    rows_per_request: Number(given('rows_per_request')) || undefined,
  };
}

const bind = ({ values, setValue }: Editing, name: string) => ({
  value: values.get(name) ?? '',
  onChange: (value: string) => setValue(name, value),
});

/**
 * The names of a table's columns, which the API gives when the fields' own names are not among them. They are not
 * taken up while a name is being typed, since that would swap the control that has the focus.
 */
export function useHeader(values: Values, { error }: Resource<Estimate>): string[] | undefined {
  const known = useRef(new Map<string, string[]>()).current;
  const table = JSON.stringify([values.get('file'), values.get('sheet')]);
  const typing = document.activeElement?.matches('input[name=column]');
  const choices = refusalOf(error)?.choices;
  if (choices && !typing) known.set(table, [...new Set(choices)]);
  return known.get(table);
}

const lettersOf = (name: string): string => name.toLowerCase().replaceAll(/[^\p{L}\p{N}]/gu, '');

export function TableDrop({ onChange }: { onChange: (fileId: string) => void }): VNode {
  return (
    <Field label="Table" help="CSV, TSV, Excel or JSON Lines. Each row comes back with its answer.">
      {(control) => (
        <FileDrop {...control} what="a table" accept=".csv,.tsv,.txt,.xlsx,.jsonl" required onChange={onChange} />
      )}
    </Field>
  );
}

interface TableProps extends Editing {
  profile: Profile;
  header: string[] | undefined;
}

export function TableFields({ profile, header, ...editing }: TableProps): VNode {
  function column(name: string, label: string, optional: boolean, byDefault?: string): VNode {
    const shared = { label, optional, ...bind(editing, name) };
    if (!header) return <TextField key={name} {...shared} name="column" placeholder={byDefault} />;
    // Left blank, a field takes the column that has its name.
    const sameName = byDefault && header.find((each) => lettersOf(each) === lettersOf(byDefault));
    const blank: Choice = ['', sameName ?? (optional ? 'None' : 'Choose…')];
    const others = header.filter((each) => each !== sameName).map((each): Choice => [each, each]);
    return <SelectField key={name} {...shared} choices={[blank, ...others]} required={!optional && !sameName} />;
  }
  return (
    <>
      <TableDrop onChange={bind(editing, 'file').onChange} />
      {editing.values.get('file') && (
        <div class="field-grid">
          {profile.fields.map((field) =>
            column(
              `column ${field.name}`,
              `Column for ${field.label ?? words(field.name)}`,
              !isNeeded(field),
              field.name,
            ),
          )}
        </div>
      )}
      <details>
        <summary>Table options</summary>
        <div class="field-grid">
          {column('id_column', 'Id column', true)}
          <TextField label="Sheet" optional {...bind(editing, 'sheet')} />
          <TextField
            label="Rows per request"
            type="number"
            min={1}
            placeholder="1"
            help="Several rows share one prompt."
            {...bind(editing, 'rows_per_request')}
          />
        </div>
      </details>
    </>
  );
}

export function RequestFileFields(editing: Editing): VNode {
  const endpoint = bind(editing, 'endpoint');
  return (
    <>
      <Field label="Requests" help="JSON Lines in OpenAI's batch format: a custom_id, a url and a body on each line.">
        {(control) => (
          <FileDrop
            {...control}
            what="a .jsonl file"
            accept=".jsonl,.json,.txt"
            purpose="batch"
            required
            onChange={bind(editing, 'file').onChange}
          />
        )}
      </Field>
      <SelectField label="Endpoint" choices={endpoints} {...endpoint} value={endpoint.value || chat} />
    </>
  );
}
