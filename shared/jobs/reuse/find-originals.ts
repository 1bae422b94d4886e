import { hash } from 'node:crypto';
import { lockOwner } from '../../ledger/budgets.ts';
import type { Sql } from '../../platform/database.ts';
import { planAlone, relation } from '../../platform/sql-values.ts';
import type { Work } from '../draft.ts';
import { modelsOf } from '../fallbacks.ts';
import type { JobRow } from '../job.ts';

/**
 * 128 bits, as a uuid without its hyphens. The mode is no part of it: both lanes give the same answer. The fallbacks
 * are, so that nobody gets the answer of a model that they did not name.
 */
export function reuseKeyOf(ownerId: string, work: Work): string {
  const { provider, endpoint, identity, body, headers } = work;
  const models = modelsOf(work);
  const request = (models ? JSON.stringify(models) : '') + (headers ?? '') + (identity ?? body);
  return hash('sha256', `${ownerId}\n${provider.settings.name}\n${endpoint}\n${request}`).slice(0, 32);
}

export type Timing = Pick<JobRow, 'lane' | 'lane_reason' | 'discount' | 'deadline' | 'on_deadline'>;
export type Original = Timing & Pick<JobRow, 'id' | 'status' | 'has_steps' | 'models'>;

/**
 * Whether a job may wait for another's answer, and be served no later than it asked to be. An original that pays full
 * price anyway can take on the job's deadline, unless it has one of its own at which it expires.
 */
export function canFollow(job: Timing, original: Original): boolean {
  const isPrompt = ({ lane, lane_reason, discount }: Timing) =>
    lane === 'sync' && lane_reason !== 'no_batch_api' && !discount;
  const dueBy = ({ deadline, on_deadline }: Timing) => (on_deadline === 'escalate' && deadline?.getTime()) || Infinity;
  if (original.status === 'completed') return true;
  // A batch job's later steps and its fallbacks are routed afresh, and may be slower than it is now.
  const maySlow = original.lane_reason === 'deadline' && (original.has_steps || original.models !== null);
  if (maySlow && job.lane === 'sync' && job.lane_reason === 'requested') return false;
  if (isPrompt(original)) return original.on_deadline !== 'expire' || dueBy(job) === Infinity;
  return !isPrompt(job) && dueBy(original) <= dueBy(job);
}

/**
 * For each key, the owner's job that has answered it, or else the one that will soonest. Until the transaction ends,
 * none of these can end or be erased, and no other job can take one of the keys: a follower is never overlooked.
 */
export async function lockOriginals(tx: Sql, ownerId: string, keys: string[]): Promise<Map<string, Original>> {
  await lockOwner(tx, ownerId);
  const given = relation([...new Set(keys)], { key: ['text', (key) => key] });

  const withKey = `select j.id from (select job_id from job_requests where reuse_key = g.key::uuid ${planAlone}) r,
    lateral (select * from jobs where id = r.job_id ${planAlone}) j`;
  const originals = await tx.query<Original & { key: string }>(
    `select found.key, j.id, j.status, j.lane, j.lane_reason, j.discount, j.deadline, j.on_deadline, j.has_steps, j.models
     from (
       select g.key, coalesce(
         (${withKey} where j.status = 'completed' and j.erased_at is null limit 1),
         (${withKey} where j.finished_at is null order by j.lane = 'batch', j.mode = 'batch', j.discount is not null, j.on_deadline, j.deadline limit 1)
       ) as id
       from $given g order by 2 ${planAlone}
     ) found,
     lateral (select * from jobs where id = found.id ${planAlone} for key share) j
     where (j.status = 'completed' or j.finished_at is null) and j.erased_at is null`,
    { given },
  );
  return new Map(originals.map((original) => [original.key, original]));
}
