import { hurryOriginals } from '../jobs/adjust-jobs.ts';
import type { Draft } from '../jobs/draft.ts';
import { modelsOf } from '../jobs/fallbacks.ts';
import { canFollow, lockOriginals, reuseKeyOf, type Original } from '../jobs/reuse/find-originals.ts';
import { followOriginals } from '../jobs/reuse/follow-originals.ts';
import { createJobs, type NewJob } from '../jobs/transitions/create-jobs.ts';
import type { EndServices } from '../jobs/transitions/end-jobs.ts';
import { drawReservation, openAllowance } from '../ledger/budgets.ts';
import type { Sql } from '../platform/database.ts';
import { Refusal } from '../platform/errors.ts';
import { newId } from '../platform/ids.ts';
import type { Settings } from '../platform/settings.ts';
import type { Prices } from '../prices/prices.ts';
import type { Providers } from '../providers/registry.ts';

import { readAllowedModels } from './allowed-models.ts';
import { estimatorOf } from './estimate-cost.ts';
import { placerOf } from './place-job.ts';
import type { PrepareServices } from './prepare/services.ts';

export interface AdmitServices extends EndServices {
  settings: Settings;
  prices: Prices;
  providers: Providers;
}

/** For the whole way from a caller's words to a stored job. */
export type IntakeServices = PrepareServices & AdmitServices;

export interface Admission {
  /** The holder of money and room that were set aside for these jobs, so that none is refused. */
  reservation?: string;
  /** The jobs are steps, which their parents have reserved for. */
  reserved?: boolean;
  /** False where the caller runs the jobs itself. */
  ring?: boolean;
}

/** The one intake. Takes all of the drafts, or throws the first refusal: the caller's transaction must then fail. */
export async function admitJobs(
  services: AdmitServices,
  tx: Sql,
  ownerId: string,
  drafts: Draft[],
  admission: Admission = {},
): Promise<NewJob[]> {
  return (await admitEach(services, tx, ownerId, drafts, admission)).map((outcome) => {
    if (outcome instanceof Refusal) throw outcome;
    return outcome;
  });
}

/** Takes each draft that the owner's models and budget allow. Only the queue limit refuses them all. */
export async function admitEach(
  services: AdmitServices,
  tx: Sql,
  ownerId: string,
  drafts: Draft[],
  { reservation, reserved = Boolean(reservation), ring = true }: Admission = {},
): Promise<(NewJob | Refusal)[]> {
  if (drafts.length === 0) return [];
  const [allowed, allowance] = reserved
    ? []
    : await Promise.all([
        readAllowedModels(services.providers, tx, ownerId),
        openAllowance(services.settings, tx, ownerId, drafts.length),
      ]);
  const prices = await services.prices.load(tx);
  const estimate = estimatorOf(prices, services.settings);
  const place = await placerOf(services, prices, tx, ownerId, drafts);
  const candidates = drafts.map((draft): NewJob => ({
    id: draft.id ?? newId('job_'),
    draft,
    ...place(draft),
    estimate: estimate(draft),
    reuseKey: draft.reuseKey ?? reuseKeyOf(ownerId, draft.work),
    original: undefined,
  }));
  const wanted = candidates.filter(({ draft }) => draft.reuse).map(({ reuseKey }) => reuseKey);
  const originals = wanted.length > 0 ? await lockOriginals(tx, ownerId, wanted) : undefined;

  const outcomes = candidates.map((job) => {
    // A batch was held to its owner's models when it was validated, and runs to its end.
    const forbidden = job.draft.batchId ? undefined : allowed?.refusalOf(job.draft.work);
    if (forbidden) return forbidden;
    const earlier = job.draft.reuse ? originals?.get(job.reuseKey) : undefined;
    if (earlier && canFollow(asOriginal(job), earlier)) job.original = earlier;
    const onlyModel = modelsOf(job.draft.work) ? undefined : job.draft.work.model;
    // A job that follows a running one may yet have to run, so only a finished answer is free to reserve.
    const refusal = isAnswered(job) ? undefined : allowance?.spend(job.estimate, onlyModel);
    if (!refusal && !job.original) originals?.set(job.reuseKey, asOriginal(job));
    return refusal ?? job;
  });
  const jobs = outcomes.filter((outcome): outcome is NewJob => !(outcome instanceof Refusal));
  if (jobs.length === 0) return outcomes;

  await createJobs(tx, ownerId, jobs, services.settings.leaseSeconds);
  await hurryOriginals(
    tx,
    jobs.filter((job) => job.original && !isAnswered(job)).map(({ id }) => id),
  );
  const answered = jobs.filter(isAnswered).map(({ id }) => id);
  if (answered.length > 0) await followOriginals(services, tx, answered);
  if (reservation) {
    const usd = jobs.reduce((sum, job) => sum + (job.estimate ?? 0n), 0n);
    await drawReservation(tx, reservation, usd, jobs.length);
  }
  const startsNow = (job: NewJob) => !job.original && (job.lane === 'sync' || job.draft.work.calls);
  if (ring && jobs.some(startsNow)) tx.afterCommit(services.ringSyncLane);
  return outcomes;
}

const isAnswered = (job: NewJob): boolean => job.original?.status === 'completed';

function asOriginal({ id, lane, laneReason, discount, draft: { deadline, work } }: NewJob): Original {
  const timing = { deadline: deadline?.at ?? null, on_deadline: deadline?.action ?? null };
  const calls = { has_steps: work.calls !== undefined, models: modelsOf(work) ?? null };
  return { id, status: 'queued', lane, lane_reason: laneReason, discount, ...timing, ...calls };
}
