import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../../api/client.ts';
import type { Key, Page } from '../../api/types.ts';
import { Confirmed } from '../../parts/action.tsx';
import { Button } from '../../parts/button.tsx';
import { statusColumn, timeColumn } from '../../parts/columns.tsx';
import { Card } from '../../parts/layout.tsx';
import { List, usePage } from '../../parts/list.tsx';
import { Empty } from '../../parts/states.tsx';
import { Named, When } from '../../parts/values.tsx';
import { KeyDialog } from './key-dialog.tsx';

const isPast = (at: string | null): boolean => at !== null && Date.parse(at) <= Date.now() + 1000;
const statusOf = (key: Key) => (isPast(key.revoked_at) ? 'revoked' : isPast(key.expires_at) ? 'expired' : 'active');

/** A key that has been rotated works until its grace is over. */
function endOf({ revoked_at, expires_at }: Key): VNode | null {
  const [first] = [revoked_at, expires_at].filter((at) => at !== null).sort();
  if (first && isPast(first)) return null;
  return first ? <When at={first} /> : <span class="muted">never</span>;
}

/** The keys at `path`, which are the viewer's `own`, or a user's as an admin sees them. */
export function KeyList({ path, own = false }: { path: string; own?: boolean }): VNode {
  const keys = usePage<Page<Key>>(path);
  const [adding, setAdding] = useState(false);

  function nameOf({ name, parent_id, member_only }: Key): VNode {
    const parent = keys.data?.data.find(({ id }) => id === parent_id);
    const parentName = parent?.name ?? (parent?.hint ? `…${parent.hint}` : 'another key');
    const detail = parent_id ? `made with ${parentName}` : member_only ? "a member's rights" : null;
    return <Named name={name ?? 'Unnamed'} detail={detail} />;
  }

  const revoke = (key: Key) =>
    statusOf(key) === 'active' && (
      <Confirmed
        label="Revoke"
        small
        question="Revoke this key?"
        done="The key was revoked."
        run={() => call('DELETE', `${path}/${key.id}`)}
      >
        {key.hint ? `The key ending in ${key.hint}` : 'The key'} is refused from now on, and so is every key that was
        made with it. {own && 'If you signed in with one of them, you are signed out.'} This cannot be undone.
      </Confirmed>
    );

  return (
    <Card
      title={own ? 'Your keys' : 'Keys'}
      tools={<Button label="New key" icon="plus" small primary={own} onClick={() => setAdding(true)} />}
    >
      <List<Key>
        label="Keys"
        from={keys}
        empty={
          <Empty icon="key" title="No keys yet">
            A key signs in here and calls the API.
          </Empty>
        }
        columns={[
          { head: 'Name', kind: 'fill', cell: nameOf },
          { head: 'Key', cell: ({ hint }) => hint && <code>…{hint}</code> },
          statusColumn(statusOf),
          { head: 'Ends', kind: 'time', cell: endOf },
          timeColumn('Last used', (key) => key.last_used_at, 'tablet'),
          own && timeColumn('Issued', (key) => key.created_at, 'desktop'),
          { head: 'Actions', kind: 'buttons', cell: revoke },
        ]}
      />
      {adding && <KeyDialog path={path} onClose={() => setAdding(false)} />}
    </Card>
  );
}
