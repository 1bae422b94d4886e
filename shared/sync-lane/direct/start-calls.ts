import { admitEach, type AdmitServices } from '../../intake/admit-jobs.ts';
import type { Draft } from '../../jobs/draft.ts';
import { claimJobs } from '../../jobs/transitions/claim-jobs.ts';
import { lock, type Sql } from '../../platform/database.ts';
import { Refusal } from '../../platform/errors.ts';
import { jobsInFlight, lineUp, type InLine } from '../limit-concurrency.ts';

type Arrival = PromiseWithResolvers<InLine> & { draft: Draft };

/** Calls that start together come back together, and then wait for each other again. Small groups spread a burst out. */
const callsAtOnce = 8;

/** Admits and claims a direct call. An owner's calls that arrive during one transaction share the next. */
export function createStarter(services: AdmitServices): (ownerId: string, draft: Draft) => Promise<InLine> {
  const arrivals = new Map<string, Arrival[]>();

  async function drain(ownerId: string, waiting: Arrival[]): Promise<void> {
    while (waiting.length > 0) {
      const group = waiting.splice(0, callsAtOnce);
      const drafts = group.map(({ draft }) => draft);
      try {
        const outcomes = await services.db.transaction((tx) => startCalls(services, tx, ownerId, drafts));
        outcomes.forEach((outcome, index) =>
          outcome instanceof Error ? group[index]?.reject(outcome) : group[index]?.resolve(outcome),
        );
      } catch (error) {
        for (const arrival of group) arrival.reject(error);
      }
    }
    arrivals.delete(ownerId);
  }

  return (ownerId, draft) => {
    const arrival = { ...Promise.withResolvers<InLine>(), draft };
    const waiting = arrivals.get(ownerId);
    if (waiting) waiting.push(arrival);
    else {
      const first = [arrival];
      arrivals.set(ownerId, first);
      void drain(ownerId, first);
    }
    return arrival.promise;
  };
}

/** The jobs are claimed before anyone else can see them, so the sync lane never takes one. */
async function startCalls(
  services: AdmitServices,
  tx: Sql,
  ownerId: string,
  drafts: Draft[],
): Promise<(InLine | Refusal)[]> {
  const admitted = await admitEach(services, tx, ownerId, drafts, { ring: false });
  const ids = admitted.flatMap((outcome) => (outcome instanceof Refusal ? [] : outcome.id));
  const [jobs, , inFlight] = await Promise.all([
    claimJobs(tx, ids, services.settings.leaseSeconds),
    lock(tx, 'claimJobs'),
    jobsInFlight(tx),
  ]);
  const claimed = new Map(lineUp(jobs, inFlight).map((job) => [job.id, job]));
  return admitted.map((outcome) => {
    const started = outcome instanceof Refusal ? outcome : claimed.get(outcome.id);
    if (!started) throw new Error('A job that was just admitted could not be claimed.');
    return started;
  });
}
