import type { Draft } from '../jobs/draft.ts';
import { hasState, type Sql } from '../platform/database.ts';
import { orRefusal, Refusal } from '../platform/errors.ts';
import { fewAtATime } from '../platform/few-at-a-time.ts';
import { keyConflict, type Idempotency } from '../platform/idempotency.ts';
import { log } from '../platform/logging.ts';
import { admitEach, type AdmitServices } from './admit-jobs.ts';
import type { Submission } from './prepare/prepare-job.ts';

export interface Admitted {
  id: string;
  /** Its idempotency key had made this job already. */
  replayed: boolean;
}

interface Entry {
  submission: Submission;
  draft?: Draft;
  outcome?: Admitted | Refusal;
}

const isOpen = ({ outcome }: Entry): boolean => !outcome;

export async function admitOnce(services: AdmitServices, ownerId: string, submission: Submission): Promise<Admitted> {
  const [outcome] = await admitEachOnce(services, ownerId, [submission]);
  if (!outcome || outcome instanceof Refusal) throw outcome ?? new Error('A submission had no outcome.');
  return outcome;
}

/** Commits a job for each submission, or finds the one that its idempotency key has made, or says why not. */
export async function admitEachOnce(
  services: AdmitServices,
  ownerId: string,
  submissions: Submission[],
): Promise<(Admitted | Refusal)[]> {
  const entries: Entry[] = submissions.map((submission) => ({ submission }));
  // Looked for first, since a repeat must succeed even where the request would by now be refused.
  await findEarlier(services.db, ownerId, entries);

  const open = entries.filter(isOpen);
  const drafts = await fewAtATime(open, ({ submission }) => orRefusal(submission.prepare));
  for (const [index, entry] of open.entries()) {
    const draft = drafts[index];
    if (draft instanceof Refusal) entry.outcome = draft;
    else entry.draft = draft && { ...draft, idempotency: entry.submission.idempotency };
  }

  await commit(services, ownerId, entries);
  // A key may have been taken by an earlier entry here, or by a twin that raced us and used up the budget.
  const withoutJob = entries.filter(({ draft, outcome }) => draft && (!outcome || outcome instanceof Refusal));
  await findEarlier(services.db, ownerId, withoutJob);
  // What is left repeats the key of an entry that was refused, and is tried in its turn.
  while (entries.some(({ draft, outcome }) => draft && !outcome)) {
    await commit(services, ownerId, entries);
    await findEarlier(services.db, ownerId, entries.filter(isOpen));
  }
  return entries.flatMap(({ outcome }) => outcome ?? []);
}

async function commit(services: AdmitServices, ownerId: string, entries: Entry[]): Promise<void> {
  const keys = new Set<string>();
  const isFirst = (key: string | undefined) => key === undefined || (!keys.has(key) && keys.add(key));
  const due = entries.filter(({ draft, outcome }) => draft && !outcome && isFirst(draft.idempotency?.key));
  if (due.length === 0) return;
  const drafts = due.flatMap(({ draft }) => draft ?? []);
  try {
    const jobs = await services.db.transaction((tx) => admitEach(services, tx, ownerId, drafts));
    for (const [index, entry] of due.entries()) {
      const job = jobs[index];
      entry.outcome = job instanceof Refusal ? job : job && { id: job.id, replayed: false };
      if (job && !(job instanceof Refusal)) log('info', 'job.accepted', { job_id: job.id, lane: job.lane });
    }
  } catch (error) {
    const mayHaveRaced = hasState(error, '23505') || error instanceof Refusal;
    if (!mayHaveRaced || (await findEarlier(services.db, ownerId, due)) === 0) throw error;
  }
}

/** Gives their outcome to the entries whose key is taken. Returns how many keys are. */
async function findEarlier(db: Sql, ownerId: string, entries: Entry[]): Promise<number> {
  const keys = entries.flatMap(({ submission }) => submission.idempotency?.key ?? []);
  if (keys.length === 0) return 0;
  const rows = await db.query<Idempotency & { id: string }>(
    `select id, idempotency_key as key, fingerprint from jobs
     where owner_id = $ownerId and idempotency_key = any($keys)`,
    { ownerId, keys },
  );
  const taken = new Map(rows.map((row) => [row.key, row]));
  for (const entry of entries) {
    const { idempotency } = entry.submission;
    const earlier = idempotency && taken.get(idempotency.key);
    if (!earlier) continue;
    const same = earlier.fingerprint === idempotency.fingerprint;
    entry.outcome = same ? { id: earlier.id, replayed: true } : keyConflict(earlier.id);
  }
  return rows.length;
}
