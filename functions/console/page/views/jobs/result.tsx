import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { download, save } from '../../api/transfer.ts';
import type { Job, JobRequest } from '../../api/types.ts';
import { useResource } from '../../api/use-resource.ts';
import { Action } from '../../parts/action.tsx';
import { moment, words } from '../../parts/format.ts';
import { Card } from '../../parts/layout.tsx';
import { Empty, Loaded, Notice } from '../../parts/states.tsx';
import { Answer } from './answer.tsx';

function waitingFor({ status, lane, held, expected_at }: Job): [title: string, detail: string] {
  if (held?.fault === 'disabled') return ['Paused', 'It goes on once its user is enabled again.'];
  if (held) return ['Waiting for the provider', 'You can close this page: the result will be here.'];
  if (status === 'batched') {
    const wait = expected_at ? '' : 'It may take hours. ';
    return ["In the provider's batch", `${wait}You can close this page: the result will be here.`];
  }
  if (status === 'processing') return ['Being answered', 'The result will appear here.'];
  return [
    'Queued',
    lane === 'batch' ? 'It goes to the provider with the next window.' : 'It starts as soon as there is room.',
  ];
}

/** `path` is the job's in the API. */
export function Result({ job, path }: { job: Job; path: string }): VNode {
  const { output, response, error } = job;
  const result = output?.json ?? output?.text;

  const json = () =>
    JSON.stringify(output?.json ?? (output?.text == null ? response?.body : { text: output.text }), null, 2);
  const downloads = output && (
    <>
      <Action label="JSON" icon="download" small run={() => save(`${json()}\n`, `${job.id}.json`)} />
      {result != null && (
        <Action label="HTML" icon="download" small run={() => download(`${path}/page`, `${job.id}.html`)} />
      )}
    </>
  );

  const [title, detail] = waitingFor(job);
  return (
    <Card title="Result" tools={downloads} padded>
      {!job.finished_at && (
        <Empty icon="running" title={title}>
          {detail}
        </Empty>
      )}
      {error && (
        <Notice tone={job.status === 'cancelled' ? 'info' : 'bad'} title={words(error.code)}>
          {error.message}
        </Notice>
      )}
      {job.erased_at && <Notice>Its input and its result were erased on {moment(new Date(job.erased_at))}.</Notice>}
      {job.finished_at && !job.erased_at && !error && result == null && (
        <p class="muted">
          {output ? 'The answer holds no text. Download it as JSON.' : 'The job ended with no result.'}
        </p>
      )}
      {result != null && <Answer value={result} path={path} />}
      {!job.erased_at && job.steps.length === 0 && (
        <Collapsed summary="The request">
          <Request path={`${path}/request`} />
        </Collapsed>
      )}
      {response && (
        <Collapsed summary="The provider's response">
          <Json value={response.body} />
        </Collapsed>
      )}
    </Card>
  );
}

/** What it holds may be megabytes long, so it is neither fetched nor drawn until it is opened. */
function Collapsed({ summary, children }: { summary: string; children: VNode }): VNode {
  const [open, setOpen] = useState(false);
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>{summary}</summary>
      {open && children}
    </details>
  );
}

function Request({ path }: { path: string }): VNode {
  return <Loaded from={useResource<JobRequest>(path)}>{({ body }) => <Json value={body} />}</Loaded>;
}

const mostShown = 100_000;

function Json({ value }: { value: unknown }): VNode {
  const text = JSON.stringify(value, null, 2);
  return (
    <pre tabIndex={0}>
      {text.length > mostShown ? `${text.slice(0, mostShown)}\n… and more, which the API has.` : text}
    </pre>
  );
}
