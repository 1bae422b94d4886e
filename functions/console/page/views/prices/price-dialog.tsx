import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call, refusalOf } from '../../api/client.ts';
import type { Lane, Price } from '../../api/types.ts';
import { Dialog } from '../../parts/dialog.tsx';
import { Checkbox, chosenOf, SelectField, TextField, type Choice } from '../../parts/fields.tsx';
import { plural, words } from '../../parts/format.ts';
import { toast } from '../../parts/toasts.tsx';
import { applyPrices } from './apply-prices.ts';
import { blankForm, formOf, multipliersOf, ratesOf, type BatchTerms, type PriceForm } from './price-form.ts';

/** A price to change, or the model, if known, that is to get one. */
export type Priced = Price | Pick<Price, 'provider' | 'model'>;

const kinds = ['input', 'output', 'cached_input', 'cache_write'] as const;

const batchTerms: Choice<BatchTerms>[] = [
  ['usual', "The provider's usual"],
  ['half', 'Half of these'],
  ['same', 'The same as these'],
  ['own', 'Rates of their own'],
];

async function setPrice(provider: string, model: string, form: PriceForm, multipliers: object): Promise<Price> {
  try {
    return await call('PUT', '/v1/admin/prices', { body: { provider, model, ...ratesOf(form), multipliers } });
  } catch (thrown) {
    // A provider with no batch lane shows its sync rates for both, and takes no batch rates back.
    if (form.terms !== 'same' || refusalOf(thrown)?.code !== 'no_batch_lane') throw thrown;
    return setPrice(provider, model, { ...form, terms: 'usual' }, multipliers);
  }
}

export function PriceDialog({ price, onClose }: { price: Priced; onClose: () => void }): VNode {
  const [provider, setProvider] = useState(price.provider);
  const [model, setModel] = useState(price.model);
  const [form, setForm] = useState('id' in price ? formOf(price) : blankForm);
  const given = Object.entries('id' in price ? price.multipliers : {});
  const [multipliers, setMultipliers] = useState(given.map((pair) => pair.join('=')).join(', '));
  const [backfill, setBackfill] = useState(true);

  async function save(): Promise<void> {
    const saved = await setPrice(provider.trim(), model, form, multipliersOf(multipliers));
    const applied = backfill ? await applyPrices({ provider: saved.provider, model: saved.model }) : undefined;
    const [priced, missing] = [applied?.attempts ?? 0, applied?.missing_multipliers ?? []];
    toast(priced > 0 ? `The price was set, and applied to ${plural(priced, 'past attempt')}.` : 'The price was set.');
    if (missing.length > 0) toast(`Some attempts still need a multiplier for ${missing.join(', ')}.`, true);
  }

  const rateFields = (lane: Lane) => (
    <div class="field-pair">
      {kinds.map((kind) => (
        <TextField
          key={kind}
          label={words(lane === 'batch' ? `batch ${kind}` : kind)}
          value={form[lane][kind] ?? ''}
          onChange={(rate) => setForm({ ...form, [lane]: { ...form[lane], [kind]: rate } })}
          {...(kind === 'input' || kind === 'output' ? { required: true } : { placeholder: 'As input' })}
        />
      ))}
    </div>
  );

  return (
    <Dialog
      title={price.model ? `Price ${price.provider}/${price.model}` : 'Set a price'}
      verb="Save"
      run={save}
      onClose={onClose}
    >
      <p class="muted">In dollars for a million tokens.</p>
      {!price.model && (
        <div class="field-pair">
          <TextField label="Provider" value={provider} onChange={setProvider} required placeholder="openai" />
          <TextField label="Model" value={model} onChange={setModel} required />
        </div>
      )}
      {rateFields('sync')}
      <SelectField
        label="Batch rates"
        choices={batchTerms}
        value={form.terms}
        onChange={(terms) => setForm({ ...form, terms: chosenOf(batchTerms, terms, 'usual') })}
        help={form.terms === 'usual' && 'Half at OpenAI, Azure and Anthropic, and the same elsewhere.'}
      />
      {form.terms === 'own' && rateFields('batch')}
      <TextField
        label="Multipliers"
        optional
        value={multipliers}
        onChange={setMultipliers}
        placeholder="service_tier.flex=0.5, inference_geo.eu=1.1"
      />
      <Checkbox label="Also price its past attempts that have no price" checked={backfill} onChange={setBackfill} />
    </Dialog>
  );
}
