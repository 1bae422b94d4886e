import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Limits } from '../../api/types.ts';
import { Checkbox, TextField } from '../../parts/fields.tsx';

/** The fields for a budget and a list of models, and what they hold as the API takes it. */
export function useLimits(initial?: Limits): [fields: VNode, limits: Limits] {
  const [budget, setBudget] = useState(initial?.monthly_budget_usd ?? '');
  const [limited, setLimited] = useState(Boolean(initial?.allowed_models));
  const [models, setModels] = useState(initial?.allowed_models?.join('\n') ?? '');
  const fields = (
    <>
      <TextField
        label="Monthly budget"
        value={budget}
        onChange={setBudget}
        optional
        placeholder="No limit"
        help="US dollars for each calendar month. Work that might pass it is refused."
      />
      <Checkbox label="Allow only some models" checked={limited} onChange={setLimited} />
      {limited && (
        <TextField
          label="Allowed models"
          rows={4}
          code
          value={models}
          onChange={setModels}
          help="One a line, as in a request: gpt-4o-mini, or azure/gpt-4o. Work that is accepted already runs on."
        />
      )}
    </>
  );
  const allowed_models = limited ? models.split(/[\s,]+/).filter(Boolean) : null;
  return [fields, { allowed_models, monthly_budget_usd: budget.trim().replace(/^\$/, '') || null }];
}
