// Requests that come together are much alike, and wait for hours to be read once, together. So they are stored in packs.
import { zstdCompressSync, zstdDecompressSync } from 'node:zlib';
import { byteaArray, textArray } from '../platform/sql-values.ts';
import type { Sql } from '../platform/statements.ts';

/** Small enough to be read for one of its jobs. */
const packSize = { bodies: 64, characters: 1e6 };

export interface Place {
  pack_id: string | null;
  slot: number | null;
}

// No JSON text holds a NUL.
const pack = (bodies: string[]): Buffer => zstdCompressSync(bodies.join('\0'));
const unpack = (bodies: Buffer): string[] => zstdDecompressSync(bodies).toString().split('\0');

/** Stores those of the requests that have company, and returns their places by job.  */
export async function storePacks(tx: Sql, requests: { id: string; body: string }[]): Promise<Map<string, Place>> {
  const groups: (typeof requests)[] = [];
  let characters = Infinity;
  for (const request of requests) {
    if ((characters += request.body.length) > packSize.characters || groups.at(-1)?.length === packSize.bodies) {
      groups.push([]);
      characters = request.body.length;
    }
    groups.at(-1)?.push(request);
  }
  const packs = new Map(groups.flatMap((group) => (group[0] && group[1] ? [[group[0].id, group]] : [])));
  await writePacks(tx, new Map([...packs].map(([id, group]) => [id, group.map(({ body }) => body)])));
  return new Map([...packs].flatMap(([pack_id, group]) => group.map(({ id }, slot) => [id, { pack_id, slot }])));
}

async function writePacks(tx: Sql, packs: Map<string, string[]>): Promise<void> {
  if (packs.size === 0) return;
  await tx.execute(
    `insert into request_packs select * from unnest($ids::text[], $bodies::bytea[])
     on conflict (id) do update set bodies = excluded.bodies`,
    { ids: [...packs.keys()], bodies: byteaArray([...packs.values()].map(pack)) },
  );
}

/** By job: its request as it is to be sent now, or as it was before any repair or fallback. An erased job has none. */
export async function readBodies(
  db: Sql,
  jobIds: string[],
  when: 'now' | 'first' = 'now',
): Promise<Map<string, string>> {
  if (jobIds.length === 0) return new Map();
  const own = when === 'now' ? 'body' : 'case when pack_id is null then coalesce(first_body, body) end';
  const rows = await db.query<Place & { job_id: string; body: string | null }>(
    `select job_id, ${own} as body, pack_id, slot from job_requests where job_id = any($ids::text[])`,
    { ids: textArray(jobIds) },
  );
  const bodies = new Map<string, string>();
  for (const { job_id: id, body } of rows) if (body !== null) bodies.set(id, body);
  const packed = rows.filter(({ body }) => body === null);
  for (const { texts, places } of await readPacks(db, packed)) {
    for (const { job_id: id, slot } of places) if (texts[slot ?? 0]) bodies.set(id, texts[slot ?? 0] ?? '');
  }
  return bodies;
}

/** Blanks these requests, and deletes each pack that has no other left. */
export async function erasePacked(tx: Sql, erased: Place[]): Promise<void> {
  const left = new Map<string, string[]>();
  const emptied: string[] = [];
  for (const { id, texts, places } of await readPacks(tx, erased, 'order by id for update')) {
    for (const { slot } of places) texts[slot ?? 0] = '';
    if (texts.some(Boolean)) left.set(id, texts);
    else emptied.push(id);
  }
  await writePacks(tx, left);
  if (emptied.length > 0) await tx.execute('delete from request_packs where id = any($emptied)', { emptied });
}

/** Each is unpacked only when its turn comes. */
async function readPacks<Row extends Place>(db: Sql, rows: Row[], locking = '') {
  const wanted = Map.groupBy(rows, (row) => row.pack_id);
  wanted.delete(null);
  const sql = `select id, bodies from request_packs where id = any($ids) ${locking}`;
  const packs = wanted.size > 0 ? await db.query<{ id: string; bodies: Buffer }>(sql, { ids: [...wanted.keys()] }) : [];
  return packs.values().map(({ id, bodies }) => ({ id, texts: unpack(bodies), places: wanted.get(id) ?? [] }));
}
