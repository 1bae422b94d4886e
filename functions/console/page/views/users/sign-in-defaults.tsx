import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../../api/client.ts';
import type { Limits } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { Button } from '../../parts/button.tsx';
import { Dialog } from '../../parts/dialog.tsx';
import { usd } from '../../parts/format.ts';
import { Card, Facts } from '../../parts/layout.tsx';
import { Loaded } from '../../parts/states.tsx';
import { useLimits } from './use-limits.tsx';

const path = '/v1/admin/sign_in_defaults';
const title = 'Defaults for sign-in';

/** It shows without an issuer too, so that the limits can be set before the first person gets in. */
export function SignInDefaults(): VNode {
  const resource = useResource<Limits>(path);
  const [editing, setEditing] = useState(false);
  const edit = resource.data && <Button label="Edit defaults" small onClick={() => setEditing(true)} />;
  return (
    <Card title={title} tools={edit}>
      <Loaded from={resource}>
        {({ monthly_budget_usd: budget, allowed_models: models }) => (
          <Facts
            facts={[
              ['Given to', 'Each person or application, on first signing in with a company account'],
              ['Budget', budget === null ? 'No limit' : `${usd(budget)} a month`],
              ['Models', models ? models.join(', ') || 'None' : 'All'],
            ]}
          />
        )}
      </Loaded>
      {editing && <DefaultsDialog defaults={resource.data} onClose={() => setEditing(false)} />}
    </Card>
  );
}

function DefaultsDialog({ defaults, onClose }: { defaults?: Limits; onClose: () => void }): VNode {
  const [fields, body] = useLimits(defaults);
  return (
    <Dialog title={title} verb="Save" run={() => call('PATCH', path, { body })} onClose={onClose}>
      <p class="muted">Users who exist keep what they have.</p>
      {fields}
    </Dialog>
  );
}
