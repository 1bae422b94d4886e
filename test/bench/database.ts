import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';

export async function connect(url: string) {
  const client = new pg.Client(url);
  await client.connect();
  return Object.assign(client, { [Symbol.asyncDispose]: () => client.end() });
}

/** Asks forty times a second, for two minutes at most. */
export async function untilRow(db: pg.Client, query: string, values: unknown[] = []): Promise<void> {
  for (const giveUpAt = Date.now() + 120_000; Date.now() < giveUpAt; await sleep(25)) {
    if ((await db.query(query, values)).rowCount > 0) return;
  }
  throw new Error(`No row came for: ${query}`);
}
