import type { ComponentChildren, VNode } from 'preact';
import { useId } from 'preact/hooks';
import { words } from './format.ts';

interface FieldProps {
  label: string;
  help?: ComponentChildren;
  optional?: boolean;
}

interface Control {
  id: string;
  'aria-describedby'?: string;
}

export function Field({
  label,
  help,
  optional,
  children,
}: FieldProps & { children: (control: Control) => ComponentChildren }): VNode {
  const id = useId();
  return (
    <div class="field">
      <div class="field-head">
        <label for={id}>{label}</label>
        {optional && <span class="muted">Optional</span>}
      </div>
      {children({ id, 'aria-describedby': help ? `${id}-help` : undefined })}
      {help && (
        <p id={`${id}-help`} class="help">
          {help}
        </p>
      )}
    </div>
  );
}

interface Editable {
  value: string;
  onChange: (value: string) => void;
  required?: boolean;
}

interface TextProps extends FieldProps, Editable {
  type?: 'text' | 'password' | 'number' | 'url' | 'datetime-local';
  /** Makes it a text area. */
  rows?: number;
  code?: boolean;
  name?: string;
  placeholder?: string;
  autoFocus?: boolean;
  autoComplete?: string;
  pattern?: string;
  title?: string;
  minLength?: number;
  min?: number;
  max?: number;
  step?: number | 'any';
}

export function TextField({ label, help, optional, onChange, rows, code, type = 'text', ...rest }: TextProps): VNode {
  // Preact's types have a variant of <input> for each type, and none for a choice among them.
  const anyType = type as 'text';
  const shared = {
    autoComplete: 'off',
    ...rest,
    class: code ? 'code' : undefined,
    spellcheck: rows !== undefined && !code,
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => onChange(currentTarget.value),
  };
  return (
    <Field label={label} help={help} optional={optional}>
      {(control) =>
        rows ? <textarea {...control} {...shared} rows={rows} /> : <input {...control} {...shared} type={anyType} />
      }
    </Field>
  );
}

export type Choice<Value extends string = string> = readonly [value: Value, label: string];

export const inWords = (values: string[]): Choice[] => values.map((value) => [value, words(value)]);

interface SelectProps extends Editable, Partial<Control> {
  choices: readonly Choice[];
  'aria-label'?: string;
}

/** A value that is not among the choices, as one from the address may be, is shown as it is. */
export function Select({ choices, onChange, ...rest }: SelectProps): VNode {
  const offered = choices.some(([value]) => value === rest.value) ? choices : [...choices, [rest.value, rest.value]];
  return (
    <select {...rest} onChange={({ currentTarget }) => onChange(currentTarget.value)}>
      {offered.map(([value, label]) => (
        <option key={value} value={value}>
          {label}
        </option>
      ))}
    </select>
  );
}

export function SelectField({ label, help, optional, ...rest }: FieldProps & SelectProps): VNode {
  return (
    <Field label={label} help={help} optional={optional}>
      {(control) => <Select {...control} {...rest} />}
    </Field>
  );
}

export function Checkbox({
  label,
  help,
  checked,
  onChange,
}: FieldProps & { checked: boolean; onChange: (checked: boolean) => void }): VNode {
  return (
    <div class="field">
      <label class="checkbox">
        <input type="checkbox" checked={checked} onChange={({ currentTarget }) => onChange(currentTarget.checked)} />
        {label}
      </label>
      {help && <p class="help">{help}</p>}
    </div>
  );
}

interface SegmentsProps<Value extends string> {
  label: string;
  choices: readonly Choice<Value>[];
  value: Value;
  onChange: (value: Value) => void;
}

/** A few choices side by side. They are radio buttons, so the arrow keys move among them. */
export function Segments<Value extends string>({ label, choices, value, onChange }: SegmentsProps<Value>): VNode {
  const name = useId();
  return (
    <div class="segments" role="radiogroup" aria-label={label}>
      {choices.map(([choice, text]) => (
        <label key={choice}>
          <input type="radio" class="cover" name={name} checked={choice === value} onChange={() => onChange(choice)} />
          {text}
        </label>
      ))}
    </div>
  );
}

/** The choice that the address names, or else the default. */
export function chosenOf<Value extends string>(
  choices: readonly Choice<Value>[],
  given: string | undefined,
  fallback: Value,
): Value {
  return choices.find(([value]) => value === given)?.[0] ?? fallback;
}
