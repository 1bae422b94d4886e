import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../../api/client.ts';
import type { PriceCatalogue } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { Confirmed } from '../../parts/action.tsx';
import { Button } from '../../parts/button.tsx';
import { Dialog } from '../../parts/dialog.tsx';
import { Checkbox, Field, Segments, TextField, type Choice } from '../../parts/fields.tsx';
import { plural } from '../../parts/format.ts';
import { Card } from '../../parts/layout.tsx';
import { toast } from '../../parts/toasts.tsx';
import { When } from '../../parts/values.tsx';
import { applyPrices } from './apply-prices.ts';

const path = '/v1/admin/prices/catalogue';

export function Catalogue(): VNode {
  const { data, error } = useResource<PriceCatalogue>(path);
  const file = data?.file;
  const [refreshing, setRefreshing] = useState(false);
  const tools = (
    <>
      {file && (
        <Confirmed
          label="Reset"
          small
          question="Drop the price file?"
          done="The built-in prices apply again."
          run={() => call('DELETE', path)}
        >
          Models that only this file knows will have no price. Your own prices and past costs stay as they are.
        </Confirmed>
      )}
      <Button label="Refresh prices" small onClick={() => setRefreshing(true)} />
    </>
  );
  return (
    <Card title="Catalogue" tools={tools} padded>
      <p class="muted">
        {!data && (error?.message ?? 'Loading…')}
        {file === null && 'The list prices that came with this release. Nothing is fetched unless you ask.'}
        {file && (
          <>
            The prices of {plural(file.models, 'model')}, from {file.host ?? 'a file'}, loaded{' '}
            <When at={file.updated_at} />. Other models keep their built-in prices.
          </>
        )}
      </p>
      {refreshing && <RefreshDialog onClose={() => setRefreshing(false)} />}
    </Card>
  );
}

const sources: Choice<'url' | 'file'>[] = [
  ['url', 'From a URL'],
  ['file', 'From a file'],
];

function RefreshDialog({ onClose }: { onClose: () => void }): VNode {
  const [source, setSource] = useState<'url' | 'file'>('url');
  const [url, setUrl] = useState(
    'https://raw.githubusercontent.com/pydantic/genai-prices/main/prices/new_data/v2/data.json',
  );
  const [chosen, setChosen] = useState<File>();
  const [backfill, setBackfill] = useState(true);

  async function load(): Promise<void> {
    const { file } = await call<PriceCatalogue>('PUT', path, { body: source === 'url' ? { url } : chosen });
    const priced = backfill ? (await applyPrices()).attempts : 0;
    const also = priced > 0 ? `, and priced ${plural(priced, 'past attempt')}` : '';
    toast(`Loaded the prices of ${plural(file?.models ?? 0, 'model')}${also}.`);
  }

  const help = "The data.json of genai-prices, or LiteLLM's model_prices_and_context_window.json.";
  return (
    <Dialog title="Refresh prices" verb="Load" run={load} onClose={onClose}>
      <Segments label="Source" choices={sources} value={source} onChange={setSource} />
      {source === 'url' ? (
        <TextField label="Address" type="url" value={url} onChange={setUrl} help={help} required />
      ) : (
        <Field label="Price file" help={help}>
          {(control) => (
            <input
              {...control}
              type="file"
              required
              onChange={({ currentTarget }) => setChosen(currentTarget.files?.[0])}
            />
          )}
        </Field>
      )}
      <Checkbox label="Also price the past attempts that have no price" checked={backfill} onChange={setBackfill} />
    </Dialog>
  );
}
