import { suspectAfter } from '../jobs/job.ts';
import { backoffSeconds } from '../platform/backoff.ts';
import type { CoreServices, Sql } from '../platform/database.ts';
import { Unavailable } from '../platform/errors.ts';
import { errorFields, log, withLogFields } from '../platform/logging.ts';
import type { Settings } from '../platform/settings.ts';
import { ProviderError, type Failure } from '../providers/contract.ts';
import { reasonOf } from '../settlement/holds.ts';
import { cleanWindow } from './clean-window.ts';
import { ingestResults } from './ingest-results.ts';
import { pollWindow } from './poll-window.ts';
import { reconcileWindow } from './reconcile-window.ts';
import { submitWindow } from './submit-window.ts';
import { LeaseLost, takeLease, type Lease } from './window-lease.ts';
import { nextStepOf, type BatchLaneServices, type WindowRow, type WindowStep } from './window.ts';

/** What an orchestration does next. Null: the window needs nothing more. */
export type Next = { step: WindowStep; waitSeconds: number } | null;

/** Each returns the seconds until the step after it. */
const stepFunctions: Record<WindowStep, (services: BatchLaneServices, lease: Lease) => Promise<number>> = {
  submit: submitWindow,
  reconcile: reconcileWindow,
  poll: pollWindow,
  ingest: ingestResults,
  clean: cleanWindow,
};

const stepCrashed: Failure = {
  fault: 'transient',
  code: 'worker_lost',
  message: 'Workers keep stopping while they are at work on this window.',
};

/** Runs `step` if it is the one that the window needs, is due, and nobody else is at it. Safe to call at any time. */
export function runWindowStep(services: BatchLaneServices, windowId: string, step: WindowStep): Promise<Next> {
  return withLogFields({ window_id: windowId, step }, async () => {
    const lease = await takeLease(services, windowId);
    if (lease) {
      let wait = services.settings.retryMinSeconds;
      try {
        wait = await runLeased(services, lease, step).catch((error) => note(services.settings, lease, error));
      } finally {
        await lease.release(nextStepOf(lease.window) && wait);
      }
    }
    return readNext(services, windowId);
  });
}

async function runLeased(services: BatchLaneServices, lease: Lease, step: WindowStep): Promise<number> {
  // This window may be what kills its workers. Waits of different lengths part it from those that only ran beside it.
  if (lease.followsCrash && lease.window.crashes >= suspectAfter) {
    log('warn', 'window.crashed', { crashes: lease.window.crashes });
    if (!lease.window.finished_at) await lease.update(reasonOf(stepCrashed));
    return backoffSeconds(services.settings.retryMinSeconds, lease.window.crashes);
  }
  return nextStepOf(lease.window) === step ? stepFunctions[step](services, lease) : 0;
}

/** Records why a step failed, for admins to see, and returns the wait before it is tried again. */
async function note(settings: Settings, lease: Lease, error: unknown): Promise<number> {
  if (error instanceof LeaseLost || lease.signal.aborted) return 0;
  const failure = failureOf(error);
  const expected = error instanceof ProviderError || error instanceof Unavailable;
  log(expected ? 'warn' : 'error', 'window.step_failed', {
    ...(expected ? {} : errorFields(error)),
    fault: failure.fault,
    code: failure.code.slice(0, 100),
  });
  const failures = lease.window.failures + 1;
  await lease.update({ failures, crashes: lease.window.crashes + Number(!expected) });
  // A window that has ended keeps the reason for which it did. Only a fresh row tells: a commit may have been lost.
  if (!lease.window.finished_at) await lease.update(reasonOf(failure));
  const wait = backoffSeconds(settings.retryMinSeconds, failures);
  const longest = Math.max(settings.pollMaxSeconds, settings.retryMinSeconds);
  return Math.max(lease.window.finished_at ? wait : Math.min(wait, longest), failure.retryAfterSeconds ?? 0);
}

function failureOf(error: unknown): Failure {
  if (error instanceof Unavailable) return { fault: 'transient', code: 'unavailable', message: error.message };
  if (!(error instanceof ProviderError)) {
    return { fault: 'transient', code: 'internal_error', message: 'The step failed in Twolane. The logs say where.' };
  }
  // No job is to blame where a provider denies a batch that it gave us, as after a change of key: a person is needed.
  return error.failure.fault === 'request' ? { ...error.failure, fault: 'account' } : error.failure;
}

async function readNext({ db, settings }: CoreServices, windowId: string): Promise<Next> {
  const [window] = await db.query<WindowRow & { due_in: number; leased: boolean }>(
    `select *, extract(epoch from next_step_at - now())::float8 as due_in, lease_until > now() as leased
     from windows where id = $windowId and next_step_at is not null`,
    { windowId },
  );
  if (!window) return null;
  const whileLeased = window.leased ? Math.min(settings.pollMinSeconds, settings.leaseSeconds / 2) : 0;
  return { step: nextStepOf(window) ?? 'clean', waitSeconds: Math.max(window.due_in, whileLeased) };
}

/** Windows whose next step is due and that nobody is working on: new ones, woken ones, and those left by a crash. */
export async function listDueWindows(db: Sql): Promise<string[]> {
  const due = await db.query<{ id: string }>(
    `select id from windows where next_step_at <= now() and (lease_until is null or lease_until < now())
     order by row_number() over (partition by owners order by first_deadline, next_step_at), first_deadline, next_step_at
     limit 500`,
  );
  return due.map(({ id }) => id);
}

/** Twice the time after which Azure gives an activity that was lost in a crash to another worker. */
const stalledSeconds = 600;

/** Windows that nobody has taken up long after they fell due. Each is returned once in that time. */
export async function takeStalledWindows(db: Sql): Promise<string[]> {
  const stalled = await db.query<{ id: string }>(
    `update windows set next_step_at = now()
     where id in (
       select id from windows
       where next_step_at is not null
         and greatest(next_step_at, lease_until) < now() - make_interval(secs => $stalledSeconds)
       limit 500 for no key update skip locked
     )
     returning id`,
    { stalledSeconds },
  );
  return stalled.map(({ id }) => id);
}
