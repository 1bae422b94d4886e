import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../../api/client.ts';
import type { User } from '../../api/types.ts';
import { Dialog } from '../../parts/dialog.tsx';
import { Checkbox, SelectField, TextField, type Choice } from '../../parts/fields.tsx';
import { navigate } from '../../state/router.ts';

const roles: Choice[] = [
  ['member', 'Member: their own jobs'],
  ['admin', "Admin: everyone's jobs, users and prices"],
];

/** Edits `user`, or adds one. */
export function UserDialog({ user, onClose }: { user?: User; onClose: () => void }): VNode {
  const [name, setName] = useState(user?.name ?? '');
  const [role, setRole] = useState<string>(user?.role ?? 'member');
  const [budget, setBudget] = useState(user?.monthly_budget_usd ?? '');
  const [limited, setLimited] = useState(Boolean(user?.allowed_models));
  const [models, setModels] = useState(user?.allowed_models?.join('\n') ?? '');

  async function save(): Promise<void> {
    const allowed_models = limited ? models.split(/[\s,]+/).filter(Boolean) : null;
    const body = { allowed_models, name, role, monthly_budget_usd: budget.trim().replace(/^\$/, '') || null };
    if (user) await call('PATCH', `/v1/admin/users/${user.id}`, { body });
    else navigate(`/users/${(await call<User>('POST', '/v1/admin/users', { body })).id}`);
  }

  return (
    <Dialog title={user ? 'Edit user' : 'New user'} verb={user ? 'Save' : 'Add user'} run={save} onClose={onClose}>
      <TextField label="Name" value={name} onChange={setName} required />
      <SelectField label="Role" choices={roles} value={role} onChange={setRole} />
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
    </Dialog>
  );
}
