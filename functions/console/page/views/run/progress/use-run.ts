import { useEffect, useState } from 'preact/hooks';
import { sleep } from '../../../../../../shared/client/concurrency/abort.ts';
import { partsOf } from '../../../../../../shared/client/runs/parts.ts';
import { ApiError, asError, call, withQuery } from '../../../api/client.ts';
import type { Job, Page } from '../../../api/types.ts';
import type { Resource } from '../../../api/use-resource.ts';

export type Run = ReturnType<typeof partsOf<Job>>;

const pauseMs = 750;
const retryMs = 4000;
/** The most ids that one request to wait or to cancel takes. */
export const mostIds = 5000;

export const runningIds = (jobs: Job[]): string[] => jobs.flatMap(({ id, finished_at }) => (finished_at ? [] : id));

async function readRun(id: string, signal: AbortSignal): Promise<Run> {
  const listed: Job[] = [];
  for (let more = true; more;) {
    const path = withQuery('/v1/jobs', { 'metadata[run]': id, limit: 100, after: listed.at(-1)?.id });
    const page = await call<Page<Job>>('GET', path, { signal });
    listed.push(...page.data);
    more = page.has_more;
  }
  if (listed.length === 0) throw new ApiError(404, { message: `You have no run ${id}.` });
  return partsOf(listed);
}

/** A wait tells only of endings. The jobs of a run share their provider, so the first that runs shows any hold. */
async function withNews({ jobs, total }: Run, signal: AbortSignal): Promise<Run> {
  const ids = runningIds(jobs).slice(0, mostIds);
  const body = { ids, wait: 4 };
  const { data, missing } = await call<{ data: Job[]; missing: string[] }>('POST', '/v1/jobs/wait', { body, signal });
  if (data.length + missing.length === 0) data.push(await call<Job>('GET', `/v1/jobs/${ids[0]}`, { signal }));
  const news = new Map(data.map((job) => [job.id, job]));
  return { total, jobs: jobs.filter(({ id }) => !missing.includes(id)).map((job) => news.get(job.id) ?? job) };
}

/** Reads a run's jobs once, and then only those that end, since each holds its whole answer. */
export function useRun(id: string): [run: Resource<Run>, reload: () => void] {
  const [state, setState] = useState<{ data?: Run; error?: Error }>({});
  const [round, setRound] = useState({});

  useEffect(() => {
    const stop = new AbortController();
    const { signal } = stop;
    async function follow(): Promise<void> {
      for (let run: Run | undefined; !run || runningIds(run.jobs).length > 0; await sleep(pauseMs, signal)) {
        try {
          run = await (run ? withNews(run, signal) : readRun(id, signal));
          setState({ data: run });
        } catch (thrown) {
          signal.throwIfAborted();
          setState(({ data }) => ({ data, error: asError(thrown) }));
          if (!run && thrown instanceof ApiError && [400, 404].includes(thrown.status)) return;
          await sleep(retryMs, signal);
        }
      }
    }
    follow().catch(() => undefined);
    return () => stop.abort();
  }, [id, round]);

  return [{ ...state, outdated: false }, () => setRound({})];
}
