// A trial is an ordinary job, so it takes the way that real work takes, and its cost is on the ledger.
import { sleep } from '../../concurrency/abort.ts';
import { hasEnded } from '../../resources/batches.ts';
import type { Twolane } from '../../twolane.ts';
import type { Lane, Usd } from '../../types/common.ts';
import type { Job } from '../../types/job.ts';
import { CommandError, exitCodeOf, exitCodes } from '../terminal/exit-codes.ts';
import { duration } from '../terminal/format.ts';
import { dollars } from '../terminal/money.ts';

export interface Trial {
  provider: string;
  lane: Lane;
  body: { model: string };
}

export interface TrialResult {
  provider: string;
  lane: Lane;
  model: string;
  /** Its job. Null if it was refused. */
  id: string | null;
  /** Null if it was answered. */
  problem: string | null;
  usd: Usd;
  seconds: number;
}

type Ending = Pick<TrialResult, 'id' | 'problem' | 'usd'>;

const endpoint = '/v1/chat/completions';
const metadata = { doctor: 'trial' };

/** The most that it can cost. Null for a model with no price. */
export async function estimateTrial(client: Twolane, { lane, body }: Trial): Promise<Usd> {
  return (await client.estimate({ endpoint, body })).cost[`${lane}_usd`];
}

export async function runTrial(client: Twolane, trial: Trial, onStart: (id: string) => void): Promise<TrialResult> {
  const { provider, lane, body } = trial;
  const startedAt = Date.now();
  let ending: Ending;
  try {
    const { id } = await (lane === 'sync'
      ? client.jobs.create({ endpoint, body, metadata })
      : startBatch(client, body));
    onStart(id);
    ending = await follow(client, id);
  } catch (error) {
    // One provider's trial may be refused, as for a budget, and the others still run.
    const exitCode = exitCodeOf(error);
    if (exitCode === undefined || exitCode === exitCodes.noService) throw error;
    ending = { id: null, problem: (error as Error).message, usd: '0' };
  }
  return { provider, lane, model: body.model, ...ending, seconds: (Date.now() - startedAt) / 1000 };
}

/** The job of a file of one request. That is sent at once, where a job by itself would wait for its window to fill. */
async function startBatch(client: Twolane, body: object): Promise<Job> {
  const line = JSON.stringify({ custom_id: 'trial', method: 'POST', url: endpoint, body });
  const file = await client.files.upload(new Blob([line]), { filename: 'doctor.jsonl', purpose: 'batch' });
  const { id } = await client.batches.create({ input_file_id: file.id, endpoint, metadata });
  return poll(async () => {
    const batch = await client.batches.get(id);
    for await (const job of client.jobs.list({ batch_id: id })) return job;
    if (hasEnded(batch)) throw new CommandError(batch.errors?.data[0]?.message ?? `${id} ended as ${batch.status}.`);
  });
}

async function follow(client: Twolane, id: string): Promise<Ending> {
  const job = await poll(() =>
    client.jobs.get(id).then((each) => (each.finished_at || isStuck(each) ? each : undefined)),
  );
  const { status, error, cost } = job;
  if (job.finished_at) {
    return { id, problem: status === 'completed' ? null : (error?.message ?? `It ended as ${status}.`), usd: cost.usd };
  }
  const problem = await whyHeld(client, job);
  await client.jobs.cancelAll([id]);
  return { id, problem, usd: cost.usd };
}

/** Held work would wait for days. But a hold may be left from before a key was mended, so its next try is awaited. */
function isStuck({ held, attempts }: Job): boolean {
  return held !== null && (attempts.length > 0 || Date.parse(held.retry_at) > Date.now() + 10_000);
}

interface HealthDetail {
  holds: (Pick<Job, 'provider' | 'model' | 'lane'> & { message: string })[];
  held_windows: { id: string; error: { message: string } | null }[];
}

/** A job does not say what the provider said of the account. Only an admin is told, by /health. */
async function whyHeld(client: Twolane, job: Job): Promise<string> {
  const { detail } = await client.request<{ detail?: HealthDetail }>('GET', '/health');
  const window = detail?.held_windows.find(({ id }) => id === job.window_id);
  const hold = detail?.holds.find(
    ({ provider, model, lane }) => provider === job.provider && model === job.model && lane === job.lane,
  );
  return window?.error?.message ?? hold?.message ?? job.held?.message ?? 'It is held.';
}

async function poll<Found>(look: () => Promise<Found | undefined>): Promise<Found> {
  for (const startedAt = Date.now(); ; await sleep(Math.min(10_000, 100 + (Date.now() - startedAt) / 10))) {
    const found = await look();
    if (found) return found;
  }
}

export const trialNouns: Record<Lane, string> = { sync: 'call', batch: 'batch' };

export function describeResult({ provider, lane, id, problem, usd, seconds }: TrialResult): string {
  const subject = `${provider}: The ${trialNouns[lane]}`;
  if (problem !== null) return `${subject} failed${id ? ` (${id})` : ''}: ${problem}`;
  return `${subject} was answered in ${duration(seconds)}, ${usd === null ? 'at an unknown cost' : `for ${dollars(usd)}`}.`;
}
