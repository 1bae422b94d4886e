import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../../api/client.ts';
import type { User } from '../../api/types.ts';
import { Dialog } from '../../parts/dialog.tsx';
import { SelectField, TextField, type Choice } from '../../parts/fields.tsx';
import { navigate } from '../../state/router.ts';
import { useLimits } from './use-limits.tsx';

const roles: Choice[] = [
  ['member', 'Member: their own jobs'],
  ['admin', "Admin: everyone's jobs, users and prices"],
];

/** Edits `user`, or adds one. */
export function UserDialog({ user, onClose }: { user?: User; onClose: () => void }): VNode {
  const [name, setName] = useState(user?.name ?? '');
  const [role, setRole] = useState<string>(user?.role ?? 'member');
  const [limitFields, limits] = useLimits(user);

  async function save(): Promise<void> {
    const body = { name, role, ...limits };
    if (user) await call('PATCH', `/v1/admin/users/${user.id}`, { body });
    else navigate(`/users/${(await call<User>('POST', '/v1/admin/users', { body })).id}`);
  }

  return (
    <Dialog title={user ? 'Edit user' : 'New user'} verb={user ? 'Save' : 'Add user'} run={save} onClose={onClose}>
      <TextField label="Name" value={name} onChange={setName} required />
      {user?.sign_in ? (
        <p class="muted">Their role is set in the directory that they sign in with.</p>
      ) : (
        <SelectField label="Role" choices={roles} value={role} onChange={setRole} />
      )}
      {limitFields}
    </Dialog>
  );
}
