import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Lane, Page, Profile } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { useViewer } from '../../api/viewer.ts';
import { Action } from '../../parts/action.tsx';
import { Segments, type Choice } from '../../parts/fields.tsx';
import { Card, Heading } from '../../parts/layout.tsx';
import { toast } from '../../parts/toasts.tsx';
import { AllowedModels } from './allowed-models.tsx';
import { KeyList } from './key-list.tsx';
import { languages, snippetOf, type Language } from './snippets.ts';

const lanes: Choice<Lane>[] = [
  ['sync', 'Now'],
  ['batch', 'Within 2 hours'],
];

export function KeysPage(): VNode {
  const { allowed_models: allowed } = useViewer();
  const [language, setLanguage] = useState<Language>('python');
  const [lane, setLane] = useState<Lane>('sync');
  // A profile's model is one that chats, at a provider that is configured.
  const usual = useResource<Page<Profile>>(allowed ? null : '/v1/profiles').data?.data[0]?.model;
  const model = allowed?.find((name) => !/embed|image/.test(name)) ?? usual ?? 'MODEL';
  const snippet = snippetOf(language, location.origin, lane, model);

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(snippet);
      toast('Copied.');
    } catch {
      toast('The browser does not allow copying here. Select the text instead.', true);
    }
  }

  return (
    <>
      <Heading title="Keys" about="For your own programs. What they spend counts against your budget." />
      <KeyList path="/v1/me/keys" own />
      <Card title="Call it from code" tools={<Action label="Copy code" icon="copy" small run={copy} />} padded>
        <div class="toolbar">
          <Segments label="Language" choices={languages} value={language} onChange={setLanguage} />
          <Segments label="Answer" choices={lanes} value={lane} onChange={setLane} />
        </div>
        <pre tabIndex={0} role="group" aria-label="Code">
          {snippet}
        </pre>
        <p class="muted">
          Put a key in the environment variable <code>TWOLANE_API_KEY</code> first.{' '}
          {lane === 'batch' && 'The call waits for a provider batch, usually at half price.'}
        </p>
      </Card>
      {allowed && <AllowedModels names={allowed} />}
    </>
  );
}
