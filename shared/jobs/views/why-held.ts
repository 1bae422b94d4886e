// What the owner of work is told while its provider holds it. The provider's own words speak of an account that every
// user shares: its name, its limits, its credit. Only admins see those.
import * as z from 'zod';
import type { Sql } from '../../platform/database.ts';
import { planAlone } from '../../platform/sql-values.ts';

export const heldView = z
  .object({
    fault: z.enum(['transient', 'quota', 'account', 'disabled']),
    message: z.string(),
    retry_at: z.iso.datetime().describe('The earliest time at which it is tried again.'),
  })
  .meta({ id: 'Held' });
export type Held = z.output<typeof heldView>;

export const heldMessages: Record<Held['fault'], string> = {
  transient: 'The provider is unavailable, or did not confirm the work that it was last sent.',
  quota: "This service's quota at the provider is used up for now.",
  account: "The provider refuses this service's account. An admin can see why.",
  disabled: "The job's user is disabled. It waits until an admin enables the user again, or cancels it.",
};

/** Of an attempt or a window. */
const refused = "fault in ('quota', 'account')";
const heldWindows = `(select * from windows where ${refused} and finished_at is null)`;

/** Of a job `j` and a hold `h`. A hold outlasts its pause, and says nothing of a job that came after that. */
const waitsBehind = `j.status = 'queued' and (j.provider, j.model, j.lane) = (h.provider, h.model, h.lane)
  and h.owner_id = j.owner_id and h.tier in ('', j.tier, j.discount) and h.fault is not null and j.created_at < h.held_until`;

/** Of a job `j` and a held window `w`. While the provider will not take one window, the next would fare no better. */
const waitsOn = `(j.status = 'batched' and j.window_id = w.id
  or j.status = 'queued' and w.status = 'open' and (j.provider, j.model, j.lane) = (w.provider, w.model, 'batch')
    and j.owner_id = any(w.owners))`;

/** Whether any model or window is held. As a rule none is, and nobody need ask about their own work. */
export const anyHeldSql = `(exists (select from holds where fault is not null) or exists ${heldWindows})`;

/** Of a job `j`. */
export const ownerIsDisabledSql = 'exists (select from users u where u.id = j.owner_id and u.disabled)';

/** Those of the jobs that are held, or that wait for a step or a reused job that is. */
export function readHeldJobs(db: Sql, ids: string[]): Promise<Map<string, Held>> {
  return readHeld(
    db,
    `with recursive awaited as (
       select id as subject_id, id from unnest($ids::text[] collate "C") id
       union
       select a.subject_id, next.id from awaited a, lateral (
         select id from jobs where parent_id = a.id and finished_at is null
         union all select reused_from from jobs where id = a.id and status = 'waiting' and reused_from is not null
         ${planAlone}
       ) next
     )
     select subject_id, cause.* from awaited a, lateral (select * from jobs where id = a.id ${planAlone}) j, lateral (
       select * from (
         select fault, greatest(held_until, j.due_at) as retry_at from holds h where ${waitsBehind}
         union all
         select fault, next_step_at from ${heldWindows} w where ${waitsOn}
         union all
         select fault, j.due_at from attempts
         where j.status = 'queued' and j.due_at > now() and (job_id, number) = (j.id, j.attempt) and ${refused}
         union all
         select 'disabled', j.due_at where j.status = 'queued' and ${ownerIsDisabledSql}
       ) causes order by fault = 'disabled' desc, retry_at desc limit 1
     ) cause`,
    ids,
  );
}

/** Those of the batches that have a job that waits for a hold or a held window. */
export function readHeldBatches(db: Sql, ids: string[]): Promise<Map<string, Held>> {
  const ofBatch = 'select from jobs j where batch_id = subject_id and finished_at is null';
  return readHeld(
    db,
    `select subject_id, cause.* from unnest($ids::text[] collate "C") subject_id, lateral (
       select fault, held_until as retry_at from holds h
       where fault is not null and exists (${ofBatch} and ${waitsBehind})
       union all
       select fault, next_step_at from ${heldWindows} w where exists (${ofBatch} and ${waitsOn})
     ) cause`,
    ids,
  );
}

/** The models, as provider/model, at which an owner has work that is held. */
export function readHeldModels(db: Sql, ownerId: string): Promise<Map<string, Held>> {
  return readHeld(
    db,
    `select provider || '/' || model as subject_id, fault, held_until as retry_at from holds h
     where owner_id = any($ids) and exists (select from jobs j where ${waitsBehind})
     union all
     select provider || '/' || model, fault, next_step_at from ${heldWindows} w where $ids::text[] && owners`,
    [ownerId],
  );
}

/** Of each subject's `causes`, the one that is tried again first. */
async function readHeld(db: Sql, causes: string, ids: string[]): Promise<Map<string, Held>> {
  if (ids.length === 0) return new Map();
  const rows = await db.query<{ subject_id: string; fault: Held['fault']; retry_at: Date }>(
    `select distinct on (subject_id) subject_id, fault, greatest(retry_at, now()) as retry_at
     from (${causes}) causes order by subject_id, retry_at`,
    { ids },
  );
  return new Map(
    rows.map(({ subject_id: id, fault, retry_at: at }) => [
      id,
      { fault, message: heldMessages[fault], retry_at: at.toISOString() },
    ]),
  );
}
