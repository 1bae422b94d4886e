import type { OpenAttempt } from '../jobs/open-attempts.ts';
import { readBodies } from '../jobs/request-bodies.ts';
import { lock, only } from '../platform/database.ts';
import type { Sql } from '../platform/statements.ts';
import { failureIn, type Outcome } from '../providers/contract.ts';
import { mayHaveWorkaround, workaroundsFor } from '../providers/workarounds.ts';

/**
 * Remembers what models have refused of the requests that we worded, and returns the jobs that are worth another attempt
 * for it. An attempt had every workaround that was known when it began, so a job that is refused with those fails.
 */
export async function learnWorkarounds(
  tx: Sql,
  results: { open: OpenAttempt; outcome: Outcome }[],
): Promise<Set<string>> {
  const refused = results.flatMap(({ open, outcome }) => {
    const failure = open.profile === null ? undefined : failureIn(outcome);
    return failure && mayHaveWorkaround(failure) ? { open, failure } : [];
  });
  const again = new Set<string>();
  if (refused.length === 0) return again;

  const bodies = await readBodies(
    tx,
    refused.map(({ open }) => open.id),
  );
  const learnedAt = new Map<string, Date>();
  for (const { open, failure } of refused) {
    const body = bodies.get(open.id);
    for (const key of body ? workaroundsFor(failure, body) : []) {
      const id = `${open.provider} ${open.model} ${key}`;
      const at = learnedAt.get(id) ?? (await learn(tx, open, key));
      learnedAt.set(id, at);
      if (at <= open.started_at) continue;
      // One at a time, so that no more is given up than must be.
      again.add(open.id);
      break;
    }
  }
  return again;
}

/** When the workaround was learned: now, unless it was before. */
async function learn(tx: Sql, { provider, model }: OpenAttempt, key: string): Promise<Date> {
  const values = { provider, model, key };
  const [known] = await tx.query<{ learned_at: Date }>(
    'select learned_at from workarounds where (provider, model, key) = ($provider, $model, $key)',
    values,
  );
  if (known) return known.learned_at;
  // No attempt may begin between this moment and the commit, or it would be taken to have had the workaround.
  await Promise.all([lock(tx, 'claimJobs'), lock(tx, 'openWindows')]);
  const learned = await tx.query<{ learned_at: Date }>(
    `insert into workarounds as w values ($provider, $model, $key, clock_timestamp() + interval '1 ms')
     on conflict (provider, model, key) do update set learned_at = w.learned_at returning learned_at`,
    values,
  );
  return only(learned).learned_at;
}
