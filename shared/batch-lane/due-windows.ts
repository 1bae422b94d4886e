import type { Sql } from '../platform/database.ts';

/** Windows whose next step is due and that nobody is working on: new ones, woken ones, and those left by a crash. */
export async function listDueWindows(db: Sql): Promise<string[]> {
  const due = await db.query<{ id: string }>(
    `select id from windows where next_step_at <= now() and (lease_until is null or lease_until < now())
     order by next_step_at limit 500`,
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
