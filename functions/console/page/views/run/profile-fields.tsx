import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { ProfileField } from '../../api/types.ts';
import { Checkbox, Field, SelectField, TextField, type Choice } from '../../parts/fields.tsx';
import { FileDrop } from '../../parts/file-drop.tsx';
import { words } from '../../parts/format.ts';

export const documentTypes = '.pdf,.docx,.pptx,.html,.htm,.md,.markdown,.txt,.png,.jpg,.jpeg,.webp,.gif';

/** What has been typed into a form, by the control's name. */
export type Values = ReadonlyMap<string, string>;

export interface Editing {
  values: Values;
  setValue: (name: string, value: string) => void;
}

export function useValues(): Editing {
  const [values, setValues] = useState<Values>(new Map());
  return { values, setValue: (name, value) => setValues((before) => new Map(before).set(name, value)) };
}

/** A value stays through a change of profile, where the new one has a field that can take it. */
const slotOf = ({ type, name }: ProfileField): string => `${type} ${name}`;

function textOf(field: ProfileField, values: Values): string {
  const fallback = field.type === 'file' ? '' : (field.default ?? (field.type === 'boolean' ? false : ''));
  const given = values.get(slotOf(field));
  const fits = field.type !== 'choice' || field.choices.some(({ value }) => value === given);
  return given !== undefined && fits ? given : String(fallback);
}

export const isNeeded = (field: ProfileField): boolean =>
  field.required && (field.type === 'file' || field.default === undefined);

/** A job's `input`, or undefined while a required field is blank. */
export function inputOf(fields: ProfileField[], values: Values): object | undefined {
  const input = new Map<string, unknown>();
  for (const field of fields) {
    const text = textOf(field, values);
    if (text)
      input.set(field.name, field.type === 'number' ? Number(text) : field.type === 'boolean' ? text === 'true' : text);
    else if (isNeeded(field)) return undefined;
  }
  return Object.fromEntries(input);
}

export function ProfileFields({ fields, values, setValue }: Editing & { fields: ProfileField[] }): VNode {
  return (
    <>
      {fields.length === 0 && <p class="muted">This profile takes no input.</p>}
      {fields.map((field) => (
        <Control
          key={slotOf(field)}
          field={field}
          value={textOf(field, values)}
          onChange={(text) => setValue(slotOf(field), text)}
        />
      ))}
    </>
  );
}

interface ControlProps {
  field: ProfileField;
  value: string;
  onChange: (value: string) => void;
}

/** A text that may be longer than this gets more than one line. */
const oneLine = 500;

function Control({ field, value, onChange }: ControlProps): VNode {
  const { required, help } = field;
  const shared = { label: field.label ?? words(field.name), help, value, onChange, required, optional: !required };
  switch (field.type) {
    case 'text':
      // No maxLength, which would cut a pasted text short without a word. The estimate tells of the limit.
      return (
        <TextField
          {...shared}
          rows={(field.max_length ?? Infinity) > oneLine ? 8 : undefined}
          minLength={field.min_length}
        />
      );
    case 'number':
      return <TextField {...shared} type="number" min={field.min} max={field.max} step={field.integer ? 1 : 'any'} />;
    case 'choice': {
      const choices = field.choices.map((choice): Choice => [choice.value, choice.label ?? choice.value]);
      if (field.default === undefined) choices.unshift(['', required ? 'Choose…' : 'None']);
      return <SelectField {...shared} choices={choices} optional={!required && field.default === undefined} />;
    }
    case 'boolean':
      return (
        <Checkbox label={shared.label} help={help} checked={value === 'true'} onChange={(on) => onChange(String(on))} />
      );
    case 'file':
      return <DocumentField {...shared} />;
  }
}

function DocumentField(
  props: Omit<ControlProps, 'field'> & { label: string; help?: string; required: boolean },
): VNode {
  const { label, help, required, onChange } = props;
  const [byUrl, setByUrl] = useState(false);
  useEffect(() => () => onChange(''), [byUrl]);
  const hint = (
    <>
      {help}{' '}
      <button type="button" class="link" onClick={() => setByUrl(!byUrl)}>
        {byUrl ? 'Upload a file instead' : 'Give a URL instead'}
      </button>
    </>
  );
  return (
    <Field label={label} help={hint} optional={!required}>
      {(control) =>
        byUrl ? (
          // Taken when the field is left, since each estimate fetches the URL, and half of one is another address.
          <input
            {...control}
            type="url"
            placeholder="https://"
            required={required}
            onChange={({ currentTarget }) => onChange(currentTarget.value)}
          />
        ) : (
          <FileDrop {...control} what="a document" accept={documentTypes} required={required} onChange={onChange} />
        )
      }
    </Field>
  );
}
