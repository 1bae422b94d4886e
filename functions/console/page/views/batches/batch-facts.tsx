import type { VNode } from 'preact';
import { download } from '../../api/transfer.ts';
import type { Batch } from '../../api/types.ts';
import { Action } from '../../parts/action.tsx';
import { count } from '../../parts/format.ts';
import { Card, Facts } from '../../parts/layout.tsx';
import { IdLink, Named, When } from '../../parts/values.tsx';
import { ifLate, Metadata } from '../../parts/work.tsx';
import { endOf } from './progress.tsx';

export function BatchFacts({ batch }: { batch: Batch }): VNode {
  const { table } = batch;
  const neverRan = endOf(batch) !== null && batch.in_progress_at === null;
  return (
    <div class="stack">
      <Card title="Details">
        <Facts
          facts={[
            ['Profile', batch.profile],
            ['Endpoint', !batch.profile && <code>{batch.endpoint}</code>],
            ['Read as', table && [table.format.toUpperCase(), table.encoding, table.sheet].filter(Boolean).join(', ')],
            [
              'Columns',
              table &&
                Object.entries(table.columns).map(([field, column]) => (
                  <div>
                    <Named name={column} detail={field === column ? null : `as ${field}`} />
                  </div>
                )),
            ],
            ['Reused rows', table?.reused_rows ? count(table.reused_rows) : null],
            ['Model', batch.model],
            ['Created', <When at={batch.created_at} exact />],
            ['Deadline', !neverRan && <When at={batch.expires_at} exact />],
            ['If late', !neverRan && ifLate[batch.on_deadline]],
            ['Fallbacks', batch.fallback_models?.join(', ')],
            ['Retry of', batch.retry_of && <IdLink to="/batches" id={batch.retry_of} />],
          ]}
        />
      </Card>
      <Metadata of={batch.metadata} />
    </div>
  );
}

export function Downloads({ batch }: { batch: Batch }): VNode {
  const button = (label: string, path: string, name: string) => (
    <Action key={label} label={label} icon="download" run={() => download(path, `${batch.id}${name}`)} />
  );
  const results = (label: string, format: string) =>
    button(label, `/v1/batches/${batch.id}/results?format=${format}`, `.${format}`);
  const file = (label: string, id: string | null) =>
    id && button(label, `/v1/files/${id}/content`, `_${label.toLowerCase()}`);
  const started = batch.in_progress_at !== null;
  return (
    <Card title="Downloads" padded>
      <div class="buttons">
        {started &&
          batch.profile && [
            results('Results as CSV', 'csv'),
            results('As Excel', 'xlsx'),
            results('As JSON Lines', 'jsonl'),
          ]}
        {started && !batch.profile && results('Results', 'jsonl')}
        {file('Errors', batch.error_file_id)}
        {file('Input', batch.input_file_id)}
      </div>
      {started && !endOf(batch) && (
        <p class="help">Until the batch ends, the results hold what has been answered so far.</p>
      )}
    </Card>
  );
}
