import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../../api/client.ts';
import type { IssuedKey, Key, Page } from '../../api/types.ts';
import { Confirmed } from '../../parts/action.tsx';
import { Button } from '../../parts/button.tsx';
import { statusColumn, timeColumn } from '../../parts/columns.tsx';
import { Dialog } from '../../parts/dialog.tsx';
import { TextField } from '../../parts/fields.tsx';
import { moment } from '../../parts/format.ts';
import { Card } from '../../parts/layout.tsx';
import { List, usePage } from '../../parts/list.tsx';
import { Empty } from '../../parts/states.tsx';
import { Copyable, Named } from '../../parts/values.tsx';

const isRevoked = ({ revoked_at: at }: Key): boolean => at !== null && Date.parse(at) <= Date.now() + 1000;

/** A key that has been rotated works until its grace is over. */
function nameOf(key: Key): VNode {
  const until = key.revoked_at && !isRevoked(key) ? `works until ${moment(new Date(key.revoked_at))}` : null;
  return <Named name={key.name ?? 'Unnamed'} detail={until} />;
}

export function Keys({ path }: { path: string }): VNode {
  const keys = usePage<Page<Key>>(path);
  const [name, setName] = useState<string>();
  const [issued, setIssued] = useState<IssuedKey>();
  const issue = async () => setIssued(await call('POST', path, { body: { name: name?.trim() || undefined } }));

  const revoke = (key: Key) =>
    !isRevoked(key) && (
      <Confirmed
        label="Revoke"
        small
        question="Revoke this key?"
        done="The key was revoked."
        run={() => call('DELETE', `${path}/${key.id}`)}
      >
        Whatever uses the key ending in {key.hint} is refused from now on. This cannot be undone.
      </Confirmed>
    );

  return (
    <Card title="Keys" tools={<Button label="New key" icon="plus" small onClick={() => setName('')} />}>
      <List<Key>
        label="Keys"
        narrow
        from={keys}
        empty={
          <Empty icon="user" title="No keys yet">
            A key signs in here and calls the API.
          </Empty>
        }
        columns={[
          { head: 'Name', kind: 'fill', cell: nameOf },
          { head: 'Key', cell: ({ hint }) => hint && <code>…{hint}</code> },
          statusColumn((key) => (isRevoked(key) ? 'revoked' : 'active')),
          timeColumn('Last used', (key) => key.last_used_at, 'tablet'),
          timeColumn('Issued', (key) => key.created_at, 'desktop'),
          { head: 'Actions', kind: 'buttons', cell: revoke },
        ]}
      />
      {name !== undefined && (
        <Dialog title="New key" verb="Issue key" run={issue} onClose={() => setName(undefined)}>
          <TextField label="What it is for" value={name} onChange={setName} optional />
        </Dialog>
      )}
      {issued && name === undefined && (
        <Dialog title="Copy the key now" onClose={() => setIssued(undefined)}>
          <p class="muted">Twolane keeps only its hash, and cannot show it again.</p>
          <div class="secret">
            <Copyable text={issued.key} />
          </div>
        </Dialog>
      )}
    </Card>
  );
}
