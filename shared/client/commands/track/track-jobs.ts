import { sleep } from '../../concurrency/abort.ts';
import { partsOf } from '../../runs/parts.ts';
import { isAnswered, isRunning, resultOf, type Result } from '../../runs/results.ts';
import { sumUsd } from '../../runs/sums.ts';
import type { Twolane } from '../../twolane.ts';
import type { Held, Job } from '../../types/job.ts';
import { misuse } from '../terminal/exit-codes.ts';
import { count } from '../terminal/format.ts';
import { asText, resultFormats, saveResults } from './job-results.ts';
import { retryableCodes, type Summary, type Tracked } from './tracked.ts';

const longestPauseMs = 10_000;

export async function findRun(client: Twolane, id: string): Promise<Tracked> {
  const listed: Job[] = [];
  for await (const job of client.jobs.list({ metadata: { run: id } })) listed.push(job);
  const { jobs, total } = partsOf(listed);
  if (total === 0) throw misuse(`You have no run ${id}.`);
  const results = jobs.map((job) => resultOf(job));
  return trackResults(client, id, results, total, { held: jobs.find(({ held }) => held)?.held });
}

export function trackJob(client: Twolane, job: Job): Tracked {
  const tracked = trackResults(client, job.id, [resultOf(job)], 1, {
    held: job.held,
    onJob: (latest) => (job = latest),
  });
  return { ...tracked, summary: () => ({ ...tracked.summary(), status: job.status }), detail: () => ({ job }) };
}

/** `total` also counts the inputs that have no result, since they were refused or the command was interrupted. */
export function trackResults(
  client: Twolane,
  id: string,
  results: Result[],
  total: number,
  { held = null, onJob }: { held?: Held | null; onJob?: (job: Job) => void } = {},
): Tracked {
  /** A wait answers only at a job's end. The jobs of a run share their provider, so one of them shows a hold. */
  async function watchForHolds(signal: AbortSignal, onChange?: () => void): Promise<void> {
    for (let pauseMs = 1000; ; pauseMs = Math.min(2 * pauseMs, longestPauseMs)) {
      await sleep(pauseMs, signal);
      const jobId = results.find(isRunning)?.job_id;
      const job = jobId ? await client.jobs.get(jobId, { signal }).catch(() => undefined) : undefined;
      if (job) held = job.held;
      onChange?.();
    }
  }

  async function follow(onChange?: () => void): Promise<void> {
    const over = new AbortController();
    watchForHolds(over.signal, onChange).catch(() => undefined);
    await Promise.all(
      results.map(async (result, index) => {
        if (!result.job_id || !isRunning(result)) return;
        const job = await client.jobs.wait(result.job_id);
        results[index] = resultOf(job, result.source);
        onJob?.(job);
        onChange?.();
      }),
    ).finally(() => over.abort());
  }

  return {
    summary: () => summarise(id, results, total, held),
    detail: () => ({}),
    problems() {
      const lines = results.flatMap(({ source, error }) => (error ? `${source}: ${error.message}` : []));
      const absent = total - results.length;
      const remedy = 'refused, or not yet sent. The same run command sends the rest, and reuses these answers';
      return Promise.resolve(absent > 0 ? [`No job for ${count(absent, 'input')}: ${remedy}.`, ...lines] : lines);
    },
    follow,
    async cancel() {
      await client.jobs.cancelAll(results.filter(isRunning).flatMap(({ job_id }) => job_id ?? []));
      await follow();
    },
    wasRefused: () => results.every(({ job_id, error }) => !job_id && !retryableCodes.includes(error?.code ?? '')),
    formats: resultFormats,
    hasResults: () => results.some(({ job_id }) => job_id),
    save: (destination) => saveResults(results, destination, (jobId) => client.jobs.page(jobId)),
    text: () => asText(results),
    lines: () => results.map((result) => JSON.stringify(result)),
  };
}

function summarise(id: string, results: Result[], total: number, held: Held | null): Summary {
  const running = results.filter(isRunning).length;
  const answered = results.filter(isAnswered);
  // An attempt that is still running has no cost yet, which does not make the cost so far unknown.
  const sum = (part: 'usd' | 'sync_usd') =>
    sumUsd(results.filter((result) => !isRunning(result)).map(({ cost }) => cost[part]));
  const stopped = results.find(({ status }) => status === 'cancelled')?.status;
  return {
    id,
    status: running > 0 ? 'in_progress' : (stopped ?? (answered.length > 0 ? 'completed' : 'failed')),
    ended: running === 0,
    total,
    completed: answered.length,
    failed: total - answered.length - running,
    reused: answered.filter(({ reused }) => reused).length,
    cost: { usd: sum('usd'), sync_usd: sum('sync_usd') },
    seconds_left: null,
    held: running > 0 ? held : null,
  };
}
