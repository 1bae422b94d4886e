import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { ApiError } from '../../../api/client.ts';
import type { ProfileField } from '../../../api/types.ts';
import { Button } from '../../../parts/button.tsx';
import { Field } from '../../../parts/fields.tsx';
import { FilesDrop } from '../../../parts/file-drop.tsx';
import { bytes, count, percent, plural, words } from '../../../parts/format.ts';
import { Icon } from '../../../parts/icon.tsx';
import { Meter } from '../../../parts/layout.tsx';
import { documentTypes } from '../profile-fields.tsx';
import { mayPass } from './start-run.ts';
import type { Checked } from './use-checks.ts';
import type { Document, Documents } from './use-documents.ts';

interface DocumentsProps extends Documents {
  field: ProfileField;
  documents: Checked[];
  /** Some have yet to be read for their estimates. */
  checking: boolean;
  retry: (document: Document) => void;
}

const isUploading = ({ reference, error }: Document): boolean => !reference && !error;

const isWorthRetrying = (error: Error): boolean =>
  mayPass(error) || (error instanceof ApiError && error.status === 429);

/** More rows than this make each step of an upload slow to draw. */
const mostListed = 200;

export function DocumentsField(props: DocumentsProps): VNode {
  const { field, documents, checking, addFiles, addUrl, remove, resend, retry } = props;
  const box = useRef<HTMLDivElement>(null);
  function drop(which: Document[]): void {
    remove(which);
    box.current?.querySelector('input')?.focus();
  }
  // What needs a decision comes first.
  const listed = documents.toSorted((a, b) => Number(!a.error) - Number(!b.error)).slice(0, mostListed);
  return (
    <div ref={box} class="documents">
      <Field label={field.label ?? words(field.name)} optional={!field.required} help={field.help}>
        {(control) => (
          <FilesDrop
            {...control}
            accept={documentTypes}
            required={field.required && documents.length === 0}
            onFiles={addFiles}
          />
        )}
      </Field>
      <UrlAdder onAdd={addUrl} />
      {documents.length > 1 && <Tally documents={documents} checking={checking} onClear={() => drop(documents)} />}
      {documents.length > 0 && (
        <ul aria-label="Files">
          {listed.map((each) => (
            <Row
              key={each.key}
              document={each}
              onRemove={() => drop([each])}
              onRetry={() => (each.reference ? retry : resend)(each)}
            />
          ))}
          {documents.length > mostListed && <li class="muted">And {count(documents.length - mostListed)} more</li>}
        </ul>
      )}
    </div>
  );
}

function Tally(props: { documents: Checked[]; checking: boolean; onClear: () => void }): VNode {
  const { documents, checking, onClear } = props;
  const uploaded = documents.filter((each) => !isUploading(each)).length;
  const read = documents.filter(({ estimate, error }) => estimate ?? error).length;
  const [verb, done]: [string | false, number] =
    uploaded < documents.length ? ['Uploaded', uploaded] : [checking && 'Read', read];
  const refused = documents.filter(({ error }) => error).length;
  const all = plural(documents.length, 'file');
  return (
    <div class="run-progress">
      <div class="spread">
        <span role="status">
          {verb ? `${verb} ${count(done)} of ${all}` : all}
          {refused > 0 && <span class="fault">. {count(refused)} will be left out.</span>}
        </span>
        <Button label="Remove all" small onClick={onClear} />
      </div>
      {verb && <Meter label={verb} total={documents.length} parts={[['batch', done]]} />}
    </div>
  );
}

function Row(props: { document: Checked; onRemove: () => void; onRetry: () => void }): VNode {
  const { source, file, share, focus, error, estimate } = props.document;
  const uploading = isUploading(props.document);
  return (
    <li data-refused={!!error}>
      <Icon name={error ? 'failed' : uploading ? 'running' : estimate ? 'done' : 'file'} />
      <div>
        <bdi class="clip" title={source}>
          {source}
        </bdi>
        {error && <p class="fault">{error.message}</p>}
      </div>
      <span class="muted">
        {uploading ? `Uploading ${share ? percent(share) : '…'}` : file && bytes(file.size)}
        {focus && ', with its focus'}
      </span>
      {error && isWorthRetrying(error) && <Button label="Try again" small onClick={props.onRetry} />}
      <button type="button" class="icon-button" aria-label={`Remove ${source}`} onClick={props.onRemove}>
        <Icon name="close" />
      </button>
    </li>
  );
}

/** An address is taken when the field is left, since its estimate fetches it, and half of one is another address. */
function UrlAdder({ onAdd }: { onAdd: (url: string) => void }): VNode {
  const [open, setOpen] = useState(false);
  function take(input: HTMLInputElement): void {
    if (!input.value || !input.reportValidity()) return;
    onAdd(input.value);
    input.value = '';
  }
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>Add by URL</summary>
      {open && (
        <input
          type="url"
          aria-label="URL"
          placeholder="https://"
          onChange={({ currentTarget }) => take(currentTarget)}
          onKeyDown={(event) => {
            if (event.key !== 'Enter') return;
            event.preventDefault();
            take(event.currentTarget);
          }}
        />
      )}
    </details>
  );
}
