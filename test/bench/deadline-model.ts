// A simulation: the product's own rules and default settings pick each job's route, and decide when a window opens, is
// polled, is stopped and is left. The clock is virtual, and the provider's delays are drawn from a seed. Times are in seconds.
import { seededRandom } from '../../infra/local/simulator/random/seeded.ts';
import { drainSeconds, planEscalation } from '../../shared/batch-lane/escalation.ts';
import { nextPollWait } from '../../shared/batch-lane/poll-window.ts';
import { placeJob } from '../../shared/intake/place-job.ts';
import { parseSettings } from '../../shared/platform/settings.ts';
import { flexPatience } from '../../shared/routing/margins.ts';
import { horizonSeconds } from '../../shared/routing/turnaround.ts';
import { nextMove } from '../../shared/settlement/next-move.ts';

const [jobsInWindow, secondsBetweenWindows, day] = [500, 600, 86_400];
const [cycleSeconds, submitSeconds, ingestSeconds] = [30, 5, 5];
const [syncMedian, flexMedian, sigma, shedShare] = [8, 12, 0.7, 0.1];
/** The median of the slowest in 200 calls. */
const slowestCallSeconds = syncMedian * Math.exp(2.7 * sigma);

export const defaults = parseSettings({
  TWOLANE_ADMIN_KEY: 'unused-by-the-simulation',
  TWOLANE_DATABASE_URL: 'postgres://unused',
  AzureWebJobsStorage: 'unused',
  TWOLANE_BATCH_SCHEDULE: `*/${cycleSeconds} * * * * *`,
  TWOLANE_HOUSEKEEPING_SCHEDULE: '0 * * * * *',
  TWOLANE_PROVIDER_OPENAI_API_KEY: 'unused',
});
const capacity = {
  concurrency: defaults.providers[0].maxConcurrency,
  latencySeconds: syncMedian * Math.exp(sigma ** 2 / 2),
};

const at = (seconds: number) => new Date(seconds * 1000);
const secondsOf = (date: Date) => date.getTime() / 1000;
const normal = (random: () => number) => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
const overAnHour = (random) => 3600 * 24 ** random();

/** Log-normal up to an hour, which is `deviations` above the median. The rest are log-uniform from 1 to 24 hours. */
function delayOf(median: number, deviations: number, random: () => number): number {
  const delay = median * Math.exp((normal(random) * Math.log(3600 / median)) / deviations);
  return delay <= 3600 ? delay : overAnHour(random);
}

export const delays = {
  /** A median of 7 minutes, and 90% within an hour. */
  slow: (random) => delayOf(420, 1.2816, random),
  /** A median of 2 minutes, and 96.6% within an hour. On one whole day in 25, none is. */
  measured: (random, time = 0) =>
    Math.floor(time / day) % 25 === 12 ? overAnHour(random) : delayOf(120, 1.825, random),
};

function insert(sorted, item): void {
  let index = sorted.length;
  while (index > 0 && sorted[index - 1].at < item.at) index--;
  sorted.splice(index, 0, item);
}

const noRoom = { fault: 'quota', code: 'resource_unavailable', message: '' };
const tooLong = { fault: 'request', code: 'call_too_long', message: '', unclear: true };

/** Runs `jobs` calls from `start`. Returns how many end in time, and their bill in full prices. */
function runCalls(jobs: number, start: number, route, { created, deadline, outlook, settings, random }) {
  const [free, due] = [
    Array(capacity.concurrency).fill({ at: start }),
    Array(jobs).fill({ at: start, route, attempt: 1 }),
  ];
  const total = { kept: 0, bill: 0, twice: 0 };
  while (due.length > 0) {
    const {
      at: dueAt,
      route: { discount, discountUntil, reason },
      attempt,
    } = due.pop();
    const begins = Math.max(dueAt, free.pop().at);
    const isFlex = discount && begins < secondsOf(discountUntil);
    const patience = isFlex ? (deadline - begins) * flexPatience : Infinity;
    const isShed = isFlex && random() < shedShare;
    const needs = isShed ? 1 : (isFlex ? flexMedian : syncMedian) * Math.exp(normal(random) * sigma);
    const ends = begins + Math.min(needs, patience);
    insert(free, { at: ends });
    if (!isShed) total.bill += isFlex ? 0.5 : 1;
    if (!isShed && needs <= patience) {
      total.kept += Number(ends <= deadline);
      continue;
    }
    total.twice += Number(!isShed);
    const terms = {
      mode: 'batch',
      tier: null,
      created_at: at(created),
      deadline: at(deadline),
      on_deadline: 'escalate',
    };
    const job = { ...terms, status: 'processing', lane: 'sync', discount, route_reason: reason, attempt, failures: 0 };
    const result = { attempt, outcome: { status: 'failed', failure: isShed ? noRoom : tooLong } };
    const { maxAttempts, retryMinSeconds, deadlineMarginSeconds, marginIsFixed } = settings;
    const rules = {
      maxAttempts,
      retryMinSeconds,
      deadlineMarginSeconds,
      marginIsFixed,
      outlook,
      now: at(ends),
      jitter: random(),
    };
    const move = nextMove(job, result, 'sync', rules);
    insert(due, { at: secondsOf(move.dueAt), route: move.route, attempt: attempt + 1 });
  }
  return total;
}

/** What the windows so far have shown by `now`. */
function batchTimesAt(history, now: number) {
  return history.flatMap(({ submitted, news, ended }) => {
    const last = Math.min(news, now);
    return submitted < now && now - last < horizonSeconds
      ? { seconds: last - submitted, ended: ended && news <= now, ageSeconds: now - last }
      : [];
  });
}

/** What becomes of one window's jobs. `linesDone` is the share of lines that a batch has answered at a share of its time. */
function runWindow(created: number, history, { seconds, delay: drawDelay, prices, linesDone, settings, random }) {
  const [deadline, phase] = [created + seconds, random() * cycleSeconds];
  const nextCycle = (time: number) => phase + Math.ceil((time - phase) / cycleSeconds) * cycleSeconds;
  const outlookAt = (now) => ({
    prices,
    batchesHeld: false,
    slowestCallSeconds,
    batchTimes: batchTimesAt(history, now),
  });
  const calls = { created, deadline, outlook: outlookAt(created), settings, random };
  const draft = {
    work: { strategy: settings.windowStrategy },
    mode: 'batch',
    priority: 5,
    deadline: { at: at(deadline), action: 'escalate' },
  };
  const placed = placeJob(draft, calls.outlook, at(created), settings);
  if (placed.lane === 'sync') return { ...runCalls(jobsInWindow, created, placed, calls), unbilled: 0 };

  const submitted = nextCycle(secondsOf(placed.openBy)) + submitSeconds;
  const delay = drawDelay(random, submitted);
  const record = { submitted, news: Infinity, ended: false };
  history.push(record);
  const group = {
    jobs: jobsInWindow,
    first_deadline: at(deadline),
    last_deadline: at(deadline),
    created_at: at(created),
  };
  const drain = drainSeconds(group, new Map([[undefined, [group]]]), capacity, settings.deadlineMarginSeconds);
  const watched = { ...group, tier: null, window_id: 'window', submitted_at: at(submitted), stop_at: null };
  const planAt = (now, changed = {}) =>
    planEscalation({ ...watched, ...changed }, drain, outlookAt(now), at(now), settings);

  let stop = secondsOf(planAt(submitted).stopAt);
  for (let now = nextCycle(submitted); now < Math.min(stop, submitted + delay); now += cycleSeconds)
    stop = secondsOf(planAt(now).stopAt);
  const stopped = submitted + delay > stop;
  const ends = stopped ? stop + random() * 600 : submitted + delay;
  let now = submitted;
  for (let polls = 0; now < ends; polls++) {
    const window = { ...watched, polls, stop_at: at(stop), now: at(now) };
    const wait = nextPollWait(settings, window, batchTimesAt(history, now));
    now = now < stop ? Math.min(stop, now + wait) : now + wait;
  }
  const ingested = now + ingestSeconds;
  Object.assign(record, { news: stopped ? stop : ingested, ended: !stopped });

  let left = nextCycle(stop);
  while (left < ingested && !planAt(left, { stop_at: at(stop) }).leave) left += cycleSeconds;
  const billed = stopped ? Math.floor(jobsInWindow * linesDone((stop - submitted) / delay)) : jobsInWindow;
  // Lines that come in after the jobs have left are paid for, and of no use.
  const used = ingested <= left ? billed : 0;
  // Jobs that are given up early have time to spare, and the route that they then take is the same.
  const { route } = planEscalation(
    { ...watched, window_id: null },
    drain,
    outlookAt(left),
    at(Math.max(left, secondsOf(planAt(submitted).stopAt))),
    settings,
  ).leave;
  const rest = runCalls(jobsInWindow - used, left, route, calls);
  return {
    kept: rest.kept + (ingested <= deadline ? used : 0),
    bill: billed / 2 + rest.bill,
    twice: billed - used + rest.twice,
    unbilled: jobsInWindow - billed,
  };
}

/** Shares of all jobs, and of what they would cost at full price. */
export function simulateDeadline({
  minutes,
  windows,
  delay = delays.slow,
  flex = false,
  linesDone = () => 0,
  settings = defaults,
}) {
  const prices = flex ? { batch: 0.5, flex: 0.5 } : { batch: 0.5 };
  const world = { seconds: minutes * 60, delay, prices, linesDone, settings, random: seededRandom('twolane') };
  const total = { kept: 0, bill: 0, twice: 0, unbilled: 0 };
  for (let window = 0, history = []; window < windows; window++) {
    const created = window * secondsBetweenWindows;
    history = history.filter(({ news }) => created - news < horizonSeconds);
    for (const [name, jobs] of Object.entries(runWindow(created, history, world))) total[name] += jobs;
  }
  const share = (jobs: number) => jobs / (windows * jobsInWindow);
  return {
    kept: share(total.kept),
    bill: share(total.bill),
    twice: share(total.twice),
    worst: share(total.bill + total.unbilled / 2),
  };
}
