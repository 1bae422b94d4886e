import type { VNode } from 'preact';
import type { Page, Profile } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { Button } from '../../parts/button.tsx';
import { statusColumn } from '../../parts/columns.tsx';
import { Card, Heading } from '../../parts/layout.tsx';
import { List } from '../../parts/list.tsx';
import { Empty } from '../../parts/states.tsx';
import type { Columns } from '../../parts/table.tsx';
import { LaneTag, NameLink, When } from '../../parts/values.tsx';
import { newProfile } from './profile-page.tsx';

const lanesOf = ({ modes }: Profile): VNode => (
  <span class="badges">
    {modes.map((lane) => (
      <LaneTag lane={lane} />
    ))}
  </span>
);

const columns: Columns<Profile> = [
  { head: 'Name', kind: 'name', cell: ({ name }) => <NameLink to={`/profiles/${name}`} name={name} /> },
  statusColumn(({ retired, warnings }) => (retired ? 'retired' : warnings.length > 0 ? 'at_risk' : 'active')),
  { head: 'Title', kind: 'fill', from: 'tablet', cell: ({ title }) => <bdi>{title}</bdi> },
  { head: 'Model', cell: ({ model }) => <span class="clip narrow muted">{model}</span> },
  { head: 'Lanes', cell: lanesOf },
  { head: 'Version', kind: 'number', cell: ({ version }) => version },
  {
    head: 'Saved',
    kind: 'time',
    from: 'desktop',
    cell: (each) => (each.built_in ? 'Built in' : <When at={each.created_at} />),
  },
];

export function ProfilesPage(): VNode {
  const profiles = useResource<Page<Profile>>('/v1/profiles?include_retired=true');
  const add = <Button label="New profile" icon="plus" primary to={`/profiles/${newProfile}`} />;
  return (
    <>
      <Heading
        title="Profiles"
        about="Versioned job types: input fields, a prompt, a model and the shape of the answer."
      >
        {add}
      </Heading>
      <Card>
        <List
          label="Profiles"
          from={profiles}
          columns={columns}
          empty={
            <Empty icon="file" title="No profiles yet" action={add}>
              A profile gives everyone a form under Run.
            </Empty>
          }
        />
      </Card>
    </>
  );
}
