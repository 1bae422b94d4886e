import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Page, Usage, User } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { Button } from '../../parts/button.tsx';
import { statusColumn, timeColumn, usdColumn } from '../../parts/columns.tsx';
import { plural, usd, words } from '../../parts/format.ts';
import { Card, Heading, Meter } from '../../parts/layout.tsx';
import { List, usePage } from '../../parts/list.tsx';
import { Empty } from '../../parts/states.tsx';
import { NameLink } from '../../parts/values.tsx';
import { SignInDefaults } from './sign-in-defaults.tsx';
import { UserDialog } from './user-dialog.tsx';

export function UsersPage(): VNode {
  const [adding, setAdding] = useState(false);
  const users = usePage<Page<User>>('/v1/admin/users');
  const month = useResource<Usage>(`/v1/usage?group_by=user&from=${new Date().toISOString().slice(0, 8)}01`).data;
  const spentBy = ({ id }: User) => month && (month.data.find((row) => row.user_id === id)?.usd ?? '0');

  function budgetOf(user: User): VNode {
    const budget = user.monthly_budget_usd;
    if (budget === null) return <span class="muted">No limit</span>;
    const spent = Number(spentBy(user) ?? 0);
    return (
      <div class="progress fixed">
        <Meter
          label="Budget spent"
          total={Number(budget)}
          parts={[[spent >= 0.9 * Number(budget) ? 'bad' : 'spent', spent]]}
        />
        <span>{usd(budget)}</span>
      </div>
    );
  }

  return (
    <>
      <Heading title="Users" about="Who may call Twolane, with which keys, and for how much.">
        <Button label="New user" icon="plus" primary onClick={() => setAdding(true)} />
      </Heading>
      <Card>
        <List<User>
          label="Users"
          from={users}
          empty={<Empty icon="user" title="No more users" />}
          columns={[
            { head: 'Name', kind: 'fill', cell: ({ id, name }) => <NameLink to={`/users/${id}`} name={name} /> },
            { head: 'Role', cell: ({ role }) => words(role) },
            statusColumn(({ disabled }) => (disabled ? 'disabled' : 'active')),
            {
              head: 'Models',
              from: 'tablet',
              cell: ({ allowed_models: names }) =>
                names ? plural(names.length, 'model') : <span class="muted">All</span>,
            },
            usdColumn('This month', spentBy),
            { head: 'Budget', kind: 'number', cell: budgetOf },
            timeColumn('Added', (user) => user.created_at, 'desktop'),
          ]}
        />
      </Card>
      <SignInDefaults />
      {adding && <UserDialog onClose={() => setAdding(false)} />}
    </>
  );
}
