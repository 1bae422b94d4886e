import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError } from '../../../shared/client/commands/terminal/exit-codes.ts';
import { count } from '../../../shared/client/commands/terminal/format.ts';
import type { Job, Twolane } from '../../../shared/client/index.ts';

export interface Summary {
  length: string;
  job: Job;
}

export interface Run {
  client: Twolane;
  signal: AbortSignal;
  document: string;
  /** The first also runs on the sync lane. */
  models: [string, ...string[]];
  pollMs: number;
  progress: (text: string) => void;
}

interface Window {
  id: string;
  provider: string;
  status: string;
  job_count: number;
}

const lengths = ['short', 'medium', 'long'];

/** Summarises the document once on the sync lane, then at every length with every model on the batch lane. */
export async function runLanes(run: Run): Promise<Summary[]> {
  const { client, signal, document, models, progress } = run;
  const submit = async (mode: Job['mode'], model: string, length: string): Promise<Summary> => ({
    length,
    job: await client.jobs.create({ mode, profile: 'pdf-summary', input: { document, length }, model }, { signal }),
  });

  progress(`Sync lane: 1 job for ${models[0]}`);
  const sync = await submit('sync', models[0], 'medium');
  await follow([sync], run);
  // What failed here would fail in a batch too, only hours later.
  if (sync.job.status !== 'completed') throw new CommandError(describeFailure(sync.job));

  progress(`Batch lane: ${lengths.length} jobs each for ${models.join(' and ')}`);
  const batch = await Promise.all(models.flatMap((model) => lengths.map((length) => submit('batch', model, length))));
  await follow(batch, run);
  return [sync, ...batch];
}

export function describeFailure(job: Job): string {
  return `The job for ${job.model} ended as ${job.status}${job.error ? `: ${job.error.message}` : '.'}`;
}

/** Refreshes the jobs until all have ended, and reports each change in them or in their windows. */
async function follow(summaries: Summary[], { client, signal, pollMs, progress }: Run): Promise<void> {
  const reported = new Set<string>();
  const report = (text: string): void => {
    if (!reported.has(text)) progress(`  ${text}`);
    reported.add(text);
  };

  for (;;) {
    for (const summary of summaries) {
      if (!summary.job.finished_at) summary.job = await client.jobs.get(summary.job.id, { signal });
    }
    const windowIds = new Set(summaries.map(({ job }) => job.window_id));
    const windows = await client.request<{ data: Window[] }>('GET', '/v1/admin/windows', undefined, { signal });
    for (const { id, provider, job_count: jobs, status } of windows.data) {
      if (windowIds.has(id)) report(`${id}  ${provider}, ${count(jobs, 'job')}: ${status}`);
    }
    const ended = summaries.filter(({ job }) => job.finished_at).length;
    if (ended > 0) report(`${ended} of ${summaries.length} done`);
    if (ended === summaries.length) return;
    await sleep(pollMs);
  }
}
