import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ResultServices } from '../batches/source.ts';
import { eraseDownloadsOf } from '../files/deliver.ts';
import type { Stores } from '../platform/blobs.ts';
import type { Sql } from '../platform/database.ts';
import { Unavailable } from '../platform/errors.ts';
import { errorFields, log } from '../platform/logging.ts';
import { redactBatch, redactWindow } from './redact-files.ts';

/** One erasure's place in the line for the files of a window or a batch. */
export interface Ticket {
  subject_id: string;
  asked: number;
}

/** Longer than the storage calls that can follow a renewal. */
const leaseSql = "now() + interval '4 minutes'";
/** How long a caller is kept waiting for a window to end, or for another's rewrite. */
const patienceMs = 30_000;

/** A window's files are written until it ends, and only then can be rewritten. */
const canStart = 'not exists (select from windows where id = subject_id and finished_at is null)';
/** An ended window with steps left may yet write a file again, so it is gone over once more after the last. */
const isAtRest = 'not exists (select from windows where id = subject_id and next_step_at is not null)';

export async function askForRedaction(tx: Sql, subjectIds: string[]): Promise<Ticket[]> {
  if (subjectIds.length === 0) return [];
  return tx.query<Ticket>(
    `insert into redactions as r (subject_id) select unnest($subjectIds::text[]) order by 1
     on conflict (subject_id) do update set asked = r.asked + 1 returning subject_id, asked`,
    { subjectIds },
  );
}

/** Rewrites the files now. False where that could not be done in time, and is left to housekeeping. */
export async function redactNow(services: Stores & ResultServices, tickets: Ticket[]): Promise<boolean> {
  const stopAt = Date.now() + patienceMs;
  for (const { subject_id: id, asked } of tickets) {
    const isOwed = async () => {
      const owed = 'select 1 from redactions where subject_id = $id and done < least(asked, $asked)';
      return (await services.db.query(owed, { id, asked })).length > 0;
    };
    while (await isOwed()) {
      if (Date.now() > stopAt) return false;
      const outcome = await redact(services, id);
      if (outcome === 'failed') return false;
      if (outcome === 'busy') await sleep(100);
    }
  }
  return true;
}

export async function redactPending(services: Stores & ResultServices, stopAt: number): Promise<void> {
  const pending = await services.db.query<Ticket>(
    // At random, so that some that always fail cannot keep the rest from their turn.
    `select subject_id from redactions where ${canStart} and (done < asked or ${isAtRest}) order by random() limit 5000`,
  );
  for (const { subject_id: id } of pending) {
    await redact(services, id);
    if (Date.now() > stopAt) return;
  }
}

async function redact(services: Stores & ResultServices, id: string): Promise<'done' | 'busy' | 'failed'> {
  const { db } = services;
  const token = randomUUID();
  const [taken] = await db.query<{ asked: number; at_rest: boolean }>(
    `update redactions set lease_token = $token, lease_until = ${leaseSql}
     where subject_id = $id and (lease_until is null or lease_until < now()) and ${canStart}
     returning asked, ${isAtRest} as at_rest`,
    { id, token },
  );
  if (!taken) return 'busy';

  const ours = 'subject_id = $id and lease_token = $token';
  const values = { id, token, asked: taken.asked };
  const renew = async (): Promise<void> => {
    const held = await db.query(`update redactions set lease_until = ${leaseSql} where ${ours} returning 1`, values);
    if (held.length === 0) throw new Error('The lease on the redaction has passed to someone else.');
  };
  try {
    await (id.startsWith('win_') ? redactWindow : redactBatch)(services, id, renew);
    await eraseDownloadsOf(services.blobs, id);
    if (taken.at_rest) await db.query(`delete from redactions where ${ours} and asked = $asked`, values);
    await db.query(`update redactions set done = $asked where ${ours}`, values);
    return 'done';
  } catch (error) {
    log(error instanceof Unavailable ? 'warn' : 'error', 'redaction.failed', { subject_id: id, ...errorFields(error) });
    return 'failed';
  } finally {
    await db.query(`update redactions set lease_token = null, lease_until = null where ${ours}`, values);
  }
}
