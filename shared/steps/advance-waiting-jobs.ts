import { admitJobs, type AdmitServices, type IntakeServices } from '../intake/admit-jobs.ts';
import type { PrepareServices } from '../intake/prepare/services.ts';
import { handOnEstimates } from '../jobs/adjust-jobs.ts';
import type { Draft } from '../jobs/draft.ts';
import { cancelled, recheckStatus, type JobError, type JobRow } from '../jobs/job.ts';
import { followOriginals } from '../jobs/reuse/follow-originals.ts';
import { endJobs, type Ending, type EndServices } from '../jobs/transitions/end-jobs.ts';
import type { Sql } from '../platform/database.ts';
import { Refusal, Unavailable } from '../platform/errors.ts';
import { fewAtATime } from '../platform/few-at-a-time.ts';
import { errorFields, log } from '../platform/logging.ts';

import { endingOf, nextCalls, type Child, type Parent } from './next-calls.ts';

interface Progress {
  parent: Parent;
  ending?: Ending;
  drafts: Draft[];
}

/** One owner's turn. */
const wakeupsAtOnce = 50;
/** What is left then is the next ring's or the next cycle's, so that a cycle is not held up. */
const workForMs = 20_000;

const runs = new WeakMap<object, { active: boolean; hasNews: boolean; lastOwner: string }>();

/**
 * Starts the next steps of jobs whose earlier ones have ended, and passes answers on to the jobs that reuse them. Where
 * this process is at it already, it returns at once: invocations that waited would keep further rings from being heard.
 */
export async function advanceWaitingJobs(services: IntakeServices): Promise<void> {
  const run = runs.get(services) ?? { active: false, hasNews: false, lastOwner: '' };
  runs.set(services, run);
  run.hasNews = true;
  if (run.active) return;
  run.active = true;
  try {
    for (const stopAt = Date.now() + workForMs; run.hasNews && Date.now() < stopAt;) {
      run.hasNews = false;
      const wakeups = await readTurn(services.db, run.lastOwner);
      if (!wakeups[0]) continue;
      [run.hasNews, run.lastOwner] = [true, wakeups[0].owner_id];
      await advance(services, wakeups);
    }
  } finally {
    run.active = false;
  }
  if (run.hasNews) await services.ringSyncLane();
}

interface Wakeup {
  id: number;
  job_id: string;
  owner_id: string;
}

/** The most wanted wakeups of the owner who comes after `lastOwner`. */
function readTurn(db: Sql, lastOwner: string): Promise<Wakeup[]> {
  return db.query(
    `select id, job_id, owner_id from wakeups
     where owner_id = coalesce(
       (select min(owner_id) from wakeups where owner_id > $lastOwner), (select min(owner_id) from wakeups))
     order by wanted_at, id limit $wakeupsAtOnce`,
    { lastOwner, wakeupsAtOnce },
  );
}

/**
 * Steps are prepared before the transaction, since that reads storage. What was read cannot be wrong by then, only
 * incomplete: an ended job never changes, and one that ends meanwhile leaves a wakeup of its own.
 */
async function advance(services: IntakeServices, wakeups: Wakeup[]): Promise<void> {
  const { db } = services;
  const ids = [...new Set(wakeups.map(({ job_id }) => job_id))];
  const progress = await readProgress(services, ids);

  await db.transaction(async (tx) => {
    const locked = await tx.query<Pick<JobRow, 'id' | 'priority' | 'flush'>>(
      `select id, priority, flush from jobs where id = any($ids) and ${recheckStatus('waiting')} order by id for update`,
      { ids },
    );
    // A new follower may have hurried a parent since it was read.
    const waiting = new Map(locked.map(({ id, ...terms }) => [id, terms]));
    const live = progress.flatMap((each) => {
      const terms = waiting.get(each.parent.id);
      return terms ? { ...each, drafts: each.drafts.map((draft) => ({ ...draft, ...terms })) } : [];
    });
    await endParents(services, tx, live);
    await startSteps(services, tx, live);
    await followOriginals(services, tx, [...waiting.keys()]);
    await tx.query('delete from wakeups where id = any($ids)', { ids: wakeups.map(({ id }) => id) });
  });
}

async function readProgress(services: PrepareServices, ids: string[]): Promise<Progress[]> {
  const parents = await services.db.query<Parent>(
    `select j.*, r.body, r.input, r.inline_profile from jobs j join job_requests r on r.job_id = j.id
     where j.id = any($ids) and j.${recheckStatus('waiting')} and j.has_steps and j.reused_from is null`,
    { ids },
  );
  if (parents.length === 0) return [];
  const rows = await services.db.query<Child>(
    `select j.id, j.parent_id, j.step, j.status, j.lane, j.error_code, j.error_message, j.finished_at,
       r.body as response, r.output
     from jobs j left join job_responses r on r.job_id = j.id
     where j.parent_id = any($parentIds) order by j.finished_at, j.id`,
    { parentIds: parents.map(({ id }) => id) },
  );
  const families = Map.groupBy(rows, (child) => child.parent_id);
  return fewAtATime(parents, async (parent): Promise<Progress> => {
    const children = families.get(parent.id) ?? [];
    const ending = endingOf(parent, children);
    try {
      return { parent, ending, drafts: ending ? [] : await nextCalls(services, parent, children) };
    } catch (error) {
      if (error instanceof Unavailable) throw error;
      return { parent, ending: { id: parent.id, status: 'failed', error: explain(parent, error) }, drafts: [] };
    }
  });
}

/** A job whose step cannot be prepared fails, so that it does not stand in the way of every other. */
function explain({ id }: Parent, error: unknown): JobError {
  if (error instanceof Refusal) return { code: error.code, message: error.message };
  log('error', 'step.not_prepared', { job_id: id, ...errorFields(error) });
  return { code: 'internal_error', message: "A step could not be prepared. Twolane's logs have this job's id." };
}

async function endParents(services: EndServices, tx: Sql, progress: Progress[]): Promise<void> {
  const endings = progress.flatMap(({ ending }) => ending ?? []);
  if (endings.length === 0) return;
  const needless = await tx.query<{ id: string }>(
    'select id from jobs where parent_id = any($parentIds) and finished_at is null order by id for update',
    { parentIds: endings.map(({ id }) => id) },
  );
  await endJobs(services, tx, [
    ...endings,
    ...needless.map(({ id }): Ending => ({ id, status: 'cancelled', error: cancelled })),
  ]);
}

async function startSteps(services: AdmitServices, tx: Sql, progress: Progress[]): Promise<void> {
  const starting = progress.filter(({ drafts }) => drafts.length > 0);
  if (starting.length === 0) return;
  // Another instance may have read the same wakeup.
  const begun = await tx.query<{ key: string }>(
    "select parent_id || ' ' || step as key from jobs where parent_id = any($parentIds)",
    { parentIds: starting.map(({ parent }) => parent.id) },
  );
  const keys = new Set(begun.map(({ key }) => key));

  for (const [ownerId, theirs] of Map.groupBy(starting, ({ parent }) => parent.owner_id)) {
    const drafts = theirs
      .flatMap((each) => each.drafts)
      .filter((draft) => !keys.has(`${draft.parentId} ${draft.work.profile?.step}`));
    await handOnEstimates(tx, await admitJobs(services, tx, ownerId, drafts, { reserved: true }));
  }
}
