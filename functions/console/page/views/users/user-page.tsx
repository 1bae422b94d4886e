import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../../api/client.ts';
import type { Account } from '../../api/types.ts';
import { refresh, useResource } from '../../api/use-resource.ts';
import { Action, Confirmed } from '../../parts/action.tsx';
import { Button } from '../../parts/button.tsx';
import { words } from '../../parts/format.ts';
import { Card, Facts, Heading } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/states.tsx';
import { hrefOf } from '../../state/router.ts';
import { AllowedModels } from '../keys/allowed-models.tsx';
import { KeyList } from '../keys/key-list.tsx';
import { Budget } from '../usage/budget.tsx';
import { UserDialog } from './user-dialog.tsx';

export function UserPage({ id }: { id: string }): VNode {
  const path = `/v1/admin/users/${id}`;
  const resource = useResource<Account>(path, { every: () => 15_000 });
  const [editing, setEditing] = useState(false);
  const setDisabled = (disabled: boolean) => call('PATCH', path, { body: { disabled } });
  return (
    <Loaded from={resource}>
      {(user) => (
        <>
          <Heading
            title={user.name}
            parent={['/users', 'Users']}
            status={user.disabled ? 'disabled' : 'active'}
            tag={<span class="tag">{words(user.role)}</span>}
            id={user.id}
          >
            <Button label="Jobs" to={`/all-jobs?owner_id=${user.id}`} />
            <Button label="Changes" to={`/changes?user_id=${user.id}`} />
            <Button label="Edit" onClick={() => setEditing(true)} />
            {user.disabled ? (
              <Action label="Enable" run={() => setDisabled(false).then(refresh)} />
            ) : (
              <Confirmed
                label="Disable"
                question="Disable this user?"
                done="The user was disabled."
                run={() => setDisabled(true)}
              >
                All their keys and sign-ins are refused until they are enabled again.
              </Confirmed>
            )}
          </Heading>
          <div class="split">
            <KeyList path={`${path}/keys`} />
            <div class="stack">
              <Card title="Budget" tools={<a href={hrefOf(`/usage?user_id=${user.id}`)}>Usage</a>} padded>
                <Budget account={user} />
              </Card>
              <AllowedModels names={user.allowed_models} />
              {user.sign_in && (
                <Card title="Signs in as">
                  <Facts
                    facts={[
                      ['Tenant or issuer', <code>{user.sign_in.realm}</code>],
                      ['Id', <code>{user.sign_in.subject}</code>],
                    ]}
                  />
                </Card>
              )}
            </div>
          </div>
          {editing && <UserDialog user={user} onClose={() => setEditing(false)} />}
        </>
      )}
    </Loaded>
  );
}
