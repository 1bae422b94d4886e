import type { VNode } from 'preact';
import type { Profile } from '../../api/types.ts';
import { SelectField, type Choice } from '../../parts/fields.tsx';
import { plural } from '../../parts/format.ts';

interface PickerProps {
  profiles: Profile[];
  chosen: Profile;
  onChange: (name: string) => void;
}

/** More cards than this would push the form off the screen. */
const mostCards = 6;

export const profileChoices = (profiles: Profile[]): Choice[] =>
  profiles.map(({ name, title }) => [name, title ?? name]);

export function ProfilePicker({ profiles, chosen, onChange }: PickerProps): VNode {
  if (profiles.length > mostCards) {
    return (
      <div class="card padded">
        <SelectField
          label="Profile"
          help={chosen.description}
          choices={profileChoices(profiles)}
          value={chosen.name}
          onChange={onChange}
        />
      </div>
    );
  }
  return (
    <div class="profile-choices" role="radiogroup" aria-label="Profile">
      {profiles.map(({ name, title, description, model, steps }) => (
        <label key={name} class="choice">
          <input
            type="radio"
            class="cover"
            name="profile"
            checked={name === chosen.name}
            onChange={() => onChange(name)}
          />
          <strong>{title ?? name}</strong>
          <span class="muted">{description}</span>
          <span class="choice-foot">
            {model}
            {steps.length > 0 && ` · ${plural(steps.length + 1, 'step')}`}
          </span>
        </label>
      ))}
    </div>
  );
}
