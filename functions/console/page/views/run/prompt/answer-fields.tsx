import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { Button } from '../../../parts/button.tsx';
import { chosenOf, SelectField, TextField, type Choice } from '../../../parts/fields.tsx';
import { Icon } from '../../../parts/icon.tsx';
import type { AnswerField, AnswerType } from './answer-schema.ts';

const types: Choice<AnswerType>[] = [
  ['string', 'Text'],
  ['choice', 'One of a list'],
  ['boolean', 'Yes or no'],
  ['number', 'Number'],
];

interface AnswerProps {
  fields: AnswerField[];
  onChange: (fields: AnswerField[]) => void;
}

/** With no fields, the answer is plain text. */
export function AnswerFields({ fields, onChange }: AnswerProps): VNode {
  const box = useRef<HTMLDivElement>(null);
  /** The keyboard goes on from the last field's name, or with none from the button that adds one. */
  function replace(next: AnswerField[]): void {
    onChange(next);
    const target = next.length > 0 ? 'input[name=field]' : 'button';
    requestAnimationFrame(() => [...(box.current?.querySelectorAll<HTMLElement>(target) ?? [])].at(-1)?.focus());
  }
  return (
    <div ref={box} class="stack">
      <p class="muted">
        {fields.length === 0
          ? 'Each row gets a plain answer, in one new column. For several, or for a fixed choice, add fields.'
          : 'Each field becomes a new column.'}
      </p>
      {fields.map((field, index) => {
        const set = (changes: Partial<AnswerField>) => onChange(fields.with(index, { ...field, ...changes }));
        const isChoice = field.type === 'choice';
        return (
          <div class="answer-field" role="group" aria-label={`Field ${index + 1}`}>
            <TextField label="Name" name="field" required value={field.name} onChange={(name) => set({ name })} />
            <SelectField
              label="Type"
              choices={types}
              value={field.type}
              onChange={(type) => set({ type: chosenOf(types, type, 'string') })}
            />
            <TextField
              label={isChoice ? 'Options' : 'What it holds'}
              placeholder={isChoice ? 'low, medium, high' : undefined}
              optional={!isChoice}
              required={isChoice}
              value={field.detail}
              onChange={(detail) => set({ detail })}
            />
            <button
              type="button"
              class="icon-button"
              aria-label={`Remove field ${index + 1}`}
              onClick={() => replace(fields.toSpliced(index, 1))}
            >
              <Icon name="close" />
            </button>
          </div>
        );
      })}
      <div class="buttons">
        <Button
          label="Add a field"
          icon="plus"
          small
          onClick={() => replace([...fields, { name: '', type: 'string', detail: '' }])}
        />
      </div>
    </div>
  );
}
