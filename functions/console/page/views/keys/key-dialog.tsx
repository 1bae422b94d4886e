import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { call } from '../../api/client.ts';
import type { IssuedKey } from '../../api/types.ts';
import { useViewer } from '../../api/viewer.ts';
import { Dialog } from '../../parts/dialog.tsx';
import { SelectField, TextField, type Choice } from '../../parts/fields.tsx';
import { moment, plural } from '../../parts/format.ts';
import { Copyable } from '../../parts/values.tsx';

const lifetimes = [1, 7, 30, 90, 365].map((days): Choice => [String(days), `In ${plural(days, 'day')}`]);

/** Asks for a new key's terms, and then shows the key. */
export function KeyDialog({ path, onClose }: { path: string; onClose: () => void }): VNode {
  const own = ['/v1/me/keys', `/v1/admin/users/${useViewer().id}/keys`].includes(path);
  const [name, setName] = useState('');
  const [days, setDays] = useState('');
  const issued = useRef<IssuedKey>(null);
  const [shown, setShown] = useState<IssuedKey>();

  async function issue(): Promise<void> {
    // A minute short, so that a clock that is ahead does not ask for more than the most that is allowed.
    const expires_at = days ? new Date(Date.now() + Number(days) * 86_400_000 - 60_000) : undefined;
    issued.current = await call('POST', path, { body: { name: name.trim() || undefined, expires_at } });
  }

  if (shown) {
    return (
      <Dialog key="shown" title="Copy the key now" onClose={onClose}>
        <p class="muted">
          Twolane keeps only its hash, and cannot show it again.{' '}
          {shown.expires_at && `It expires on ${moment(new Date(shown.expires_at))}.`}
        </p>
        <div class="secret">
          <Copyable text={shown.key} />
        </div>
      </Dialog>
    );
  }
  const next = () => (issued.current ? setShown(issued.current) : onClose());
  return (
    <Dialog key="terms" title="New key" verb="Issue key" run={issue} onClose={next}>
      <TextField label="What it is for" value={name} onChange={setName} optional />
      <SelectField
        label="Expires"
        choices={[['', own ? 'As late as my access allows' : 'Never'], ...lifetimes]}
        value={days}
        onChange={setDays}
        help={
          own &&
          "It lasts no longer than the key that you signed in with. After a company sign-in, it is a member's key for up to 7 days."
        }
      />
    </Dialog>
  );
}
