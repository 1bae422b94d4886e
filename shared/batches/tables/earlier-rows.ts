import type { Sql } from '../../platform/database.ts';
import { planAlone, relation } from '../../platform/sql-values.ts';

/** A row with the same key, in this table or another of its owner's: a key has its owner in it. */
export interface EarlierRow {
  key: string;
  batch_id: string;
  job_id: string;
  slot: number | null;
  /** Null while the row waits for its job. */
  answer: string | null;
}

const keysOf = (keys: string[]) => relation([...new Set(keys)], { key: ['text', (key) => key] });

/** The keys that cost nothing, since a job or a packed row has answered them. */
export async function answeredKeys(sql: Sql, keys: string[]): Promise<Set<string>> {
  if (keys.length === 0) return new Set();
  const given = keysOf(keys);

  const rows = await sql.query<{ key: string }>(
    `select g.key from $given g
     where (select true from table_rows r where r.key = g.key::uuid and r.answer is not null limit 1)
       or (select true from (select job_id from job_requests where reuse_key = g.key::uuid ${planAlone}) q,
             lateral (select status from jobs where id = q.job_id ${planAlone}) j
           where j.status = 'completed' limit 1)`,
    { given },
  );
  return new Set(rows.map(({ key }) => key));
}

/**
 * For each key, a row that has its answer; or else one of this table that has been sent; or else one in another
 * table's packed request. A request for one row is found by its own key, as any job is.
 */
export async function findEarlierRows(sql: Sql, batchId: string, keys: string[]): Promise<Map<string, EarlierRow>> {
  const given = keysOf(keys);
  const withKey = 'select r.batch_id, r.job_id, r.slot, r.answer from table_rows r where r.key = g.key::uuid';
  const sent = `${withKey} and r.open and r.job_id is not null and not r.reused`;
  const rows = await sql.query<EarlierRow>(
    `select g.key, found.* from $given g, lateral (
       (${withKey} and r.answer is not null limit 1)
       union all (select * from (${sent} ${planAlone}) r where r.batch_id = $batchId limit 1)
       union all (${sent} and r.slot is not null limit 1)
       limit 1
     ) found`,
    { given, batchId },
  );
  return new Map(rows.map((row) => [row.key, row]));
}

export interface AnsweredRow {
  position: number;
  key: string | null;
  job_id: string;
  answer: string;
}

/** A batch's answers within a range of positions. */
export async function answeredRows(
  sql: Sql,
  batchId: string | null,
  from: number,
  to: number,
): Promise<Map<number, AnsweredRow>> {
  if (batchId === null) return new Map();
  const rows = await sql.query<AnsweredRow>(
    `select position, key, job_id, answer from table_rows
     where batch_id = $batchId and position between $from and $to and error_code is null`,
    { batchId, from, to },
  );
  return new Map(rows.map((row) => [row.position, row]));
}
