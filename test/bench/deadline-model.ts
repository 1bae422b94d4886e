// A simulation: the product's own rules and default settings decide when a window opens, is polled, is stopped and is
// left, on a virtual clock, against a provider whose delays are drawn from a seed. All times are in seconds.
import { seededRandom } from '../../infra/local/simulator/random/seeded.ts';
import { leadSeconds, leaveAt } from '../../shared/batch-lane/escalation.ts';
import { nextPollWait } from '../../shared/batch-lane/poll-window.ts';
import { chooseLane } from '../../shared/intake/choose-lane.ts';
import { parseSettings } from '../../shared/platform/settings.ts';

const jobsInWindow = 500;
const [cycleSeconds, submitSeconds, ingestSeconds] = [30, 5, 5];
const [syncMedian, syncSigma] = [8, 0.7];

export const defaults = parseSettings({
  TWOLANE_ADMIN_KEY: 'unused-by-the-simulation',
  TWOLANE_DATABASE_URL: 'postgres://unused',
  AzureWebJobsStorage: 'unused',
  TWOLANE_BATCH_SCHEDULE: `*/${cycleSeconds} * * * * *`,
  TWOLANE_HOUSEKEEPING_SCHEDULE: '0 * * * * *',
  TWOLANE_PROVIDER_OPENAI_API_KEY: 'unused',
});

const at = (seconds: number) => new Date(seconds * 1000);
const secondsOf = (date: Date) => date.getTime() / 1000;
const normal = (random: () => number) => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());

/** Log-normal with a median of 7 minutes and 90% within an hour. The other 10% are log-uniform from 1 to 24 hours. */
export function batchDelay(random: () => number): number {
  const ninetieth = 1.2816;
  const delay = 420 * Math.exp((normal(random) * Math.log(3600 / 420)) / ninetieth);
  return delay <= 3600 ? delay : 3600 * 24 ** random();
}

/** How many of `jobs` calls, begun at `start`, end by the deadline. */
function syncInTime(jobs: number, start: number, deadline: number, concurrency: number, random: () => number): number {
  const free = Array<number>(concurrency).fill(start);
  let inTime = 0;
  for (let job = 0; job < jobs; job++) {
    const slot = free.indexOf(Math.min(...free));
    free[slot] += syncMedian * Math.exp(normal(random) * syncSigma);
    if (free[slot] <= deadline) inTime++;
  }
  return inTime;
}

/** What becomes of one window. `linesDone` is the share of its lines that a batch has answered at a share of its time. */
function runWindow(deadline: number, linesDone: (elapsed: number) => number, settings, random: () => number) {
  const phase = random() * cycleSeconds;
  const nextCycle = (time: number) => phase + Math.ceil((time - phase) / cycleSeconds) * cycleSeconds;
  const work = { provider: { hasBatch: () => true }, strategy: settings.windowStrategy };
  const draft = { work, mode: 'batch', priority: 5, deadline: { at: at(deadline), action: 'escalate' } };
  const submitted = nextCycle(secondsOf(chooseLane(draft, at(0), settings).openBy)) + submitSeconds;

  const margin = settings.deadlineMarginSeconds;
  const due = { jobs: jobsInWindow, first_deadline: at(deadline), last_deadline: at(deadline), created_at: at(0) };
  const capacity = {
    concurrency: settings.providers[0].maxConcurrency,
    latencySeconds: syncMedian * Math.exp(syncSigma ** 2 / 2),
  };
  const stop = deadline - leadSeconds(due, new Map([[due.owner_id, [due]]]), capacity, margin);

  const delay = batchDelay(random);
  const stopped = submitted + delay > stop;
  const ends = stopped ? stop + random() * 600 : submitted + delay;
  let now = submitted;
  for (let polls = 0; now < ends; polls++) {
    const wait = nextPollWait(settings, { polls, first_deadline: at(deadline), stop_at: at(stop), now: at(now) });
    now = now < stop ? Math.min(stop, now + wait) : now + wait;
  }
  const ingested = now + ingestSeconds;

  const billed = stopped ? Math.floor(jobsInWindow * linesDone((stop - submitted) / delay)) : jobsInWindow;
  const left = nextCycle(secondsOf(leaveAt(at(stop), margin)));
  // Lines that come in after the jobs have left are paid for, and of no use.
  const escalated = ingested <= left ? jobsInWindow - billed : jobsInWindow;
  const onSyncLane = syncInTime(escalated, Math.min(nextCycle(ingested), left), deadline, capacity.concurrency, random);
  return { kept: onSyncLane + (ingested <= deadline ? jobsInWindow - escalated : 0), billed, escalated };
}

/** Shares of all jobs, and of what they would cost on the sync lane. */
export function simulateDeadline({ hours, windows, linesDone = () => 0, settings = defaults, seed = 'twolane' }) {
  const random = seededRandom(seed);
  const total = { kept: 0, billed: 0, escalated: 0 };
  for (let window = 0; window < windows; window++) {
    for (const [name, jobs] of Object.entries(runWindow(hours * 3600, linesDone, settings, random)))
      total[name] += jobs;
  }
  const share = (jobs: number) => jobs / (windows * jobsInWindow);
  return {
    kept: share(total.kept),
    bill: share(total.billed / 2 + total.escalated),
    billIfTwice: 0.5 + share(total.escalated),
  };
}
