import { setTimeout as sleep } from 'node:timers/promises';
import { renewLeases } from '../jobs/adjust-jobs.ts';
import type { JobRow } from '../jobs/job.ts';
import { Unavailable } from '../platform/errors.ts';
import { errorFields, log } from '../platform/logging.ts';
import { coalesced } from '../platform/once.ts';
import type { Failure } from '../providers/contract.ts';
import type { Result } from '../settlement/next-move.ts';
import { settleAttempts, type SettleServices } from '../settlement/settle-attempts.ts';

type Leased = Pick<JobRow, 'id' | 'attempt'>;

export interface LeaseKeeper {
  /** Keeps a claimed job's lease alive while `work` runs, then settles its result. Never rejects. */
  run(job: Leased, work: () => Promise<Result>): Promise<void>;
}

/** An answer in hand is paid for, so it waits this long for the database to return. */
const patienceSeconds = 300;

/** One heartbeat for all of a process's leases, and one transaction for all results that are ready together. */
export function createLeaseKeeper(services: SettleServices): LeaseKeeper {
  const { db, settings } = services;
  const held = new Set<Leased>();
  const ready: Result[] = [];
  let heartbeat: NodeJS.Timeout | undefined;

  const renew = coalesced(() =>
    renewLeases(db, [...held], settings.leaseSeconds).catch((error: unknown) =>
      log('warn', 'lease.not_renewed', errorFields(error)),
    ),
  );

  async function settle(results: Result[], until = Date.now() + patienceSeconds * 1000): Promise<void> {
    try {
      if (results.length) await db.transaction((tx) => settleAttempts(services, tx, results, null));
    } catch (error) {
      if (error instanceof Unavailable && Date.now() < until) return sleep(500).then(() => settle(results, until));
      // One result that cannot be written must not take the others with it.
      if (results.length > 1) for (const result of results) await settle([result], until);
      else log('error', 'attempt.not_settled', { job_id: results[0]?.jobId, ...errorFields(error) });
    }
  }
  const settleReady = coalesced(() => settle(ready.splice(0)));

  return {
    async run(job, work) {
      held.add(job);
      heartbeat ??= setInterval(() => void renew(), (settings.leaseSeconds * 1000) / 3);
      try {
        ready.push(await work());
        await settleReady();
      } catch (error) {
        log('error', 'attempt.crashed', { job_id: job.id, ...errorFields(error) });
      } finally {
        held.delete(job);
        if (held.size === 0) heartbeat = void clearInterval(heartbeat);
      }
    },
  };
}

const workerLost: Failure = {
  fault: 'transient',
  code: 'worker_lost',
  message: 'The worker that ran this attempt stopped before it had an answer.',
  unclear: true,
};

/** Closes the sync attempts whose worker has gone silent, as of unknown cost, and sends their jobs round again. */
export async function expireLeases(services: SettleServices): Promise<void> {
  await services.db.transaction(async (tx) => {
    const silent = await tx.query<Leased>(
      `select id, attempt from jobs where status = 'processing' and lease_until < now()
        order by id limit 5000 for update skip locked`,
    );
    // A job that ended in mid-call has no lease any more. Should its worker be alive, its result replaces this one.
    const orphaned = await tx.query<Leased>(
      `select a.job_id as id, a.number as attempt from attempts a join jobs j on j.id = a.job_id
       where a.status = 'running' and a.lane = 'sync' and j.finished_at < now() - make_interval(secs => $leaseSeconds)
       limit 5000`,
      { leaseSeconds: services.settings.leaseSeconds },
    );
    const results = [...silent, ...orphaned].map(({ id, attempt }): Result => {
      return { jobId: id, attempt, outcome: { status: 'failed', failure: workerLost }, crashed: true };
    });
    if (results.length) await settleAttempts(services, tx, results, null);
  });
}
