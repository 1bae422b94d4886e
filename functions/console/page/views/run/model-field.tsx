import type { VNode } from 'preact';
import { useId } from 'preact/hooks';
import type { Page } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { Field } from '../../parts/fields.tsx';

interface ModelProps {
  value: string;
  onChange: (model: string) => void;
  /** The model that runs if none is named. */
  placeholder: string;
}

/** The listed models are offered, and any other may be typed, since a provider need not list all that it serves. */
export function ModelField({ onChange, ...input }: ModelProps): VNode {
  const list = useId();
  const models = useResource<Page<{ id: string }>>('/v1/models').data?.data ?? [];
  return (
    <Field label="Model" optional help="Choose one, or type its name.">
      {(control) => (
        <>
          <input
            {...control}
            {...input}
            type="text"
            list={list}
            autoComplete="off"
            spellcheck={false}
            onInput={({ currentTarget }) => onChange(currentTarget.value)}
          />
          <datalist id={list}>
            {models.map(({ id }) => (
              <option key={id} value={id} />
            ))}
          </datalist>
        </>
      )}
    </Field>
  );
}

export function OtherModel(props: ModelProps): VNode {
  return (
    <details>
      <summary>{props.value.trim() ? `With ${props.value.trim()}` : 'Use another model'}</summary>
      <ModelField {...props} />
    </details>
  );
}
