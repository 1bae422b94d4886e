import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call } from '../../api/client.ts';
import type { Lane, Metrics, Page, Price } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { Confirmed } from '../../parts/action.tsx';
import { Button } from '../../parts/button.tsx';
import { timeColumn } from '../../parts/columns.tsx';
import { plural, usd } from '../../parts/format.ts';
import { Card, Heading } from '../../parts/layout.tsx';
import { List, usePage } from '../../parts/list.tsx';
import { Empty, Notice } from '../../parts/states.tsx';
import type { Column } from '../../parts/table.tsx';
import { Named } from '../../parts/values.tsx';
import { useQuery } from '../../state/router.ts';
import { Catalogue } from './catalogue.tsx';
import { PriceDialog, type Priced } from './price-dialog.tsx';

const exactly = (rate?: string): string | null =>
  rate ? usd(rate, Math.max(2, rate.split('.')[1]?.length ?? 0)) : null;

function rate(
  head: string,
  lane: Lane,
  kind: 'input' | 'cached_input' | 'output',
  from?: 'tablet' | 'desktop',
): Column<Price> {
  return { head, kind: 'number', from, cell: (price) => exactly(price[lane][kind]) };
}

export function PricesPage(): VNode {
  const [{ provider, model }, change] = useQuery();
  const prices = usePage<Page<Price>>('/v1/admin/prices');
  const unpriced = useResource<Metrics>('/v1/admin/metrics?range=1h').data?.attention.unpriced_models ?? [];
  const [editing, setEditing] = useState<Priced | undefined>(provider && model ? { provider, model } : undefined);

  function close(): void {
    setEditing(undefined);
    if (model) change({ provider: undefined, model: undefined });
  }
  const actions = (price: Price) => (
    <div class="buttons end">
      <Button label="Edit" small onClick={() => setEditing(price)} />
      <Confirmed
        label="Delete"
        small
        question="Delete this price?"
        done="The price was deleted."
        run={() => call('DELETE', `/v1/admin/prices/${price.id}`)}
      >
        From now on {price.model} has the catalogue's price, if there is one. Past costs stay as they are.
      </Confirmed>
    </div>
  );

  return (
    <>
      <Heading
        title="Prices"
        about="Your own rates, in dollars for a million tokens. Every other model is priced from the catalogue."
      >
        <Button label="Set a price" icon="plus" primary onClick={() => setEditing({ provider: '', model: '' })} />
      </Heading>
      {unpriced.map(({ attempts, ...each }) => (
        <Notice
          key={`${each.provider}/${each.model}`}
          tone="caution"
          action={<Button label="Price it" small onClick={() => setEditing(each)} />}
        >
          {each.provider}/{each.model} has {plural(attempts, 'unpriced attempt')}.
        </Notice>
      ))}
      <Card>
        <List<Price>
          label="Prices"
          from={prices}
          empty={
            <Empty icon="tag" title="No prices of your own">
              Set one for a negotiated rate, or for a model that the catalogue does not know.
            </Empty>
          }
          columns={[
            { head: 'Model', kind: 'fill', cell: (price) => <Named name={price.model} detail={price.provider} /> },
            rate('Input', 'sync', 'input'),
            rate('Cached', 'sync', 'cached_input', 'desktop'),
            rate('Output', 'sync', 'output'),
            rate('Batch input', 'batch', 'input', 'tablet'),
            rate('Batch output', 'batch', 'output', 'tablet'),
            timeColumn('Set', (price) => price.updated_at, 'desktop'),
            { head: 'Actions', kind: 'buttons', cell: actions },
          ]}
        />
      </Card>
      <Catalogue />
      {editing && <PriceDialog price={editing} onClose={close} />}
    </>
  );
}
