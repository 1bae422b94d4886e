import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../../api/client.ts';
import type { Profile } from '../../api/types.ts';
import { refresh, useResource } from '../../api/use-resource.ts';
import { Confirmed } from '../../parts/action.tsx';
import { Button } from '../../parts/button.tsx';
import { TextField } from '../../parts/fields.tsx';
import { words } from '../../parts/format.ts';
import { Card, Facts, Heading } from '../../parts/layout.tsx';
import { ModelWarnings } from '../../parts/model-warnings.tsx';
import { Loaded, RefusalNotice } from '../../parts/states.tsx';
import { toast } from '../../parts/toasts.tsx';
import { useTask } from '../../parts/use-task.ts';
import { Named, When } from '../../parts/values.tsx';
import { navigate } from '../../state/router.ts';

/** No profile can have this name. */
export const newProfile = '_new';

const example = {
  name: 'translate',
  title: 'Translate a text',
  model: 'gpt-6-luna',
  parameters: { reasoning_effort: 'none' },
  fields: [
    { name: 'text', type: 'text', required: true },
    { name: 'language', type: 'choice', default: 'French', choices: [{ value: 'French' }, { value: 'German' }] },
  ],
  prompt: { user: 'Translate into {{language}}:\n\n{{text}}' },
  output: { type: 'text', max_tokens: 2000 },
};

const notDefinition = ['id', 'object', 'version', 'built_in', 'retired', 'created_at', 'warnings'];
const textOf = (profile: object): string =>
  JSON.stringify(
    Object.fromEntries(Object.entries(profile).filter(([name]) => !notDefinition.includes(name))),
    null,
    2,
  );

export function ProfilePage({ id }: { id: string }): VNode {
  const resource = useResource<Profile>(id === newProfile ? null : `/v1/profiles/${id}`);
  if (id === newProfile) {
    return (
      <>
        <Heading
          title="New profile"
          parent={['/profiles', 'Profiles']}
          about="Start from this example. Under a name that exists, it is saved as that profile's next version."
        />
        <Editor />
      </>
    );
  }
  return (
    <Loaded from={resource}>
      {(profile) => (
        <>
          <Heading
            title={profile.name}
            parent={['/profiles', 'Profiles']}
            status={profile.retired ? 'retired' : 'active'}
            about={profile.description}
          >
            {!profile.retired && (
              <>
                <Button label="Run" icon="play" to={`/run?profile=${profile.name}`} />
                <Confirmed
                  label="Retire"
                  question="Retire this profile?"
                  done="The profile was retired."
                  run={() => call('DELETE', `/v1/profiles/${id}`)}
                >
                  It takes no new jobs. Those that it has run on, and saving it again brings it back.
                </Confirmed>
              </>
            )}
          </Heading>
          <ModelWarnings profile={profile} />
          <div class="split">
            <Editor profile={profile} />
            <Card title="Details">
              <Facts
                facts={[
                  ['Version', profile.version],
                  ['Saved', profile.built_in ? 'Built in' : <When at={profile.created_at} exact />],
                  ['Model', profile.model],
                  ['Lanes', profile.modes.map(words).join(', ')],
                  [
                    'Fields',
                    profile.fields.map(({ name, type }) => (
                      <div>
                        <Named name={name} detail={type} />
                      </div>
                    )),
                  ],
                  ['Steps', profile.steps.map(({ name }) => name).join(', ')],
                  ['Answer', profile.output.type === 'json' ? 'JSON, checked against its schema' : 'Text'],
                ]}
              />
            </Card>
          </div>
        </>
      )}
    </Loaded>
  );
}

function Editor({ profile }: { profile?: Profile }): VNode {
  const [edited, setEdited] = useState<string>();
  const text = edited ?? textOf(profile ?? example);

  const task = useTask(async () => {
    const [method, path] = profile ? ['PUT', `/v1/profiles/${profile.name}`] : ['POST', '/v1/profiles'];
    const saved = await call<Profile>(method, path, { body: text });
    toast(`${saved.name} is now at version ${saved.version}.`);
    if (profile) refresh();
    else navigate(`/profiles/${saved.name}`, { replace: true });
  });

  return (
    <form class="card padded stack" onSubmit={task.start}>
      <TextField
        label="Definition"
        code
        rows={22}
        value={text}
        onChange={setEdited}
        required
        help="JSON. Each save is a new version, and jobs keep the version that they began with."
      />
      <RefusalNotice error={task.error} />
      <div class="buttons end">
        <button class="button primary" aria-busy={task.busy}>
          Save
        </button>
      </div>
    </form>
  );
}
