import type { VNode } from 'preact';
import type { Change, Page } from '../../api/types.ts';
import { useUserNames } from '../../api/use-users.ts';
import { Button } from '../../parts/button.tsx';
import { Select, type Choice } from '../../parts/fields.tsx';
import { shortId } from '../../parts/format.ts';
import { Card, Heading } from '../../parts/layout.tsx';
import { List, usePage } from '../../parts/list.tsx';
import { Empty } from '../../parts/states.tsx';
import { NameLink, When } from '../../parts/values.tsx';
import { useQuery } from '../../state/router.ts';
import { deeds, detailsOf } from './describe-change.ts';

const kinds: Choice[] = [
  ['user', 'Users and budgets'],
  ['key', 'Keys'],
  ['price', 'Prices'],
  ['profile', 'Profiles'],
];

export function ChangesPage(): VNode {
  const [{ kind, actor_id, user_id }, change] = useQuery();
  const filters = { kind, actor_id, user_id };
  const changes = usePage<Page<Change>>('/v1/admin/changes', { filters, every: () => 30_000 });
  const users = useUserNames(true);
  const userLink = (id: string) => <NameLink to={`/users/${id}`} name={users.get(id) ?? shortId(id)} />;

  const filter = (name: keyof typeof filters, label: string, any: string, choices: Choice[]) => (
    <Select
      aria-label={label}
      choices={[['', any], ...choices]}
      value={filters[name] ?? ''}
      onChange={(value) => change({ [name]: value })}
    />
  );

  function subjectOf({ action, subject_id: id, subject_name: name, user_id: userId }: Change): VNode {
    if (action.startsWith('profile.')) return <NameLink to={`/profiles/${id}`} name={id} />;
    if (!userId) return <bdi>{name ?? id}</bdi>;
    if (userId === id) return <NameLink to={`/users/${id}`} name={name ?? id} />;
    return (
      <>
        {userLink(userId)} {name && <bdi title={id}>({name})</bdi>}
      </>
    );
  }

  const whatOf = (row: Change) => (
    <>
      {deeds[row.action]} {subjectOf(row)}
      <p class="muted">
        <bdi>{detailsOf(row).join(' · ')}</bdi>
      </p>
    </>
  );

  return (
    <>
      <Heading title="Changes" about="Who changed users, keys, budgets, prices and profiles." />
      <div class="toolbar">
        {filter('kind', 'Kind', 'Any kind', kinds)}
        {filter(
          'actor_id',
          'Made by',
          'By anyone',
          [...users].map(([id, name]) => [id, `By ${name}`]),
        )}
        {filter(
          'user_id',
          'Made to',
          'To anyone',
          [...users].map(([id, name]) => [id, `To ${name}`]),
        )}
      </div>
      <Card>
        <List<Change>
          label="Changes"
          from={changes}
          empty={
            <Empty
              icon="search"
              title="No such changes"
              action={(kind ?? actor_id ?? user_id) && <Button label="Show all" to="/changes" />}
            />
          }
          columns={[
            { head: 'When', kind: 'name', cell: (row) => <When at={row.created_at} exact /> },
            {
              head: 'By',
              cell: ({ actor_id: id }) => <span class="clip narrow">{id ? userLink(id) : 'The settings'}</span>,
            },
            { head: 'What', kind: 'prose', cell: whatOf },
          ]}
        />
      </Card>
    </>
  );
}
