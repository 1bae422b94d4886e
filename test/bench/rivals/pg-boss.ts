// A batch service on pg-boss: a job for each line, every step in bulk and streamed, and each write overlapped with the
// next read. It keeps the four files that Twolane keeps, through the same blob code, which compresses two.
// It has no ledger, budget or checks.
import { randomUUID } from 'node:crypto';
import { pipeline } from 'node:stream/promises';
import { PgBoss } from 'pg-boss';
import { createBlobs } from '../../../shared/platform/blobs.ts';
import { compressed } from '../../../shared/platform/compressed-blobs.ts';
import { splitLines } from '../../../shared/platform/lines.ts';
import { textArray } from '../../../shared/platform/sql-values.ts';
import { connectStorage } from '../../../shared/platform/storage.ts';
import { buyBatch } from './buy-batch.ts';
import { serveRival } from './serve.ts';

const queue = 'requests';
const linesAtOnce = 2500;

/** Passes the content on, and meanwhile hands its lines to `save`, parsed, thousands at a time. */
async function* saveInPassing(content: AsyncIterable<Uint8Array>, save: (lines) => Promise<unknown>) {
  const splitter = splitLines();
  const pending = [];
  let saving: Promise<unknown> | undefined;
  for await (const chunk of content) {
    for (const line of splitter.push(chunk)) pending.push(JSON.parse(line.toString()));
    if (pending.length >= linesAtOnce) {
      await saving;
      saving = save(pending.splice(0));
    }
    yield chunk;
  }
  await saving;
  if (pending.length > 0) await save(pending);
}

await serveRival(async ({ pool, openai, storage }) => {
  const blobs = createBlobs(connectStorage({ connectionString: storage }, () => Promise.reject(new Error('Unused.'))));
  await blobs.check();
  const audit = compressed(blobs);
  const on = (client) => ({ executeSql: (text: string, values?: unknown[]) => client.query(text, values) });
  const boss = await new PgBoss({ db: on(pool) }).start();
  await boss.createQueue(queue, { expireInSeconds: 23 * 3600 });
  await pool.query(`create table results (
    batch uuid, line integer, custom_id text not null, response text not null, primary key (batch, line))`);

  async function enqueue(batch: string): Promise<void> {
    let line = 0;
    const insert = (lines) =>
      boss.insert(
        queue,
        lines.map(({ custom_id, url, body }) => ({ data: { batch, line: line++, custom_id, url, body } })),
      );
    for await (const chunk of saveInPassing(await blobs.read(`${batch}/input`), insert)) void chunk;
  }

  async function* claimedLines(claimed: Map<string, object>) {
    for (let jobs; (jobs = await boss.fetch(queue, { batchSize: 2 * linesAtOnce })).length > 0;) {
      const lines = jobs.map(({ id, data: { url, body, ...place } }) => {
        claimed.set(id, place);
        return `${JSON.stringify({ custom_id: id, method: 'POST', url, body })}\n`;
      });
      yield Buffer.from(lines.join(''));
    }
  }

  async function complete(claimed: Map<string, object>, lines): Promise<void> {
    const ids = lines.map(({ custom_id }) => custom_id);
    const column = (name: string) => textArray(ids.map((id) => String(claimed.get(id)[name])));
    const responses = textArray(lines.map(({ response }) => JSON.stringify(response)));
    const client = await pool.connect();
    await client.query('begin');
    await client.query(
      `insert into results select b::uuid, l::integer, c, r
       from unnest($1::text[], $2::text[], $3::text[], $4::text[]) given (b, l, c, r)`,
      [column('batch'), column('line'), column('custom_id'), responses],
    );
    await boss.complete(queue, ids, null, { db: on(client) });
    await client.query('commit');
    client.release();
  }

  async function runWindow(): Promise<void> {
    const [window, claimed] = [randomUUID(), new Map()];
    await audit.write(`${window}/sent`, claimedLines(claimed));
    const answers = await buyBatch(openai, await audit.read(`${window}/sent`));
    await audit.write(
      `${window}/received`,
      saveInPassing(answers, (lines) => complete(claimed, lines)),
    );
  }

  async function* outputLines(batch: string) {
    for (let from = 0; ; from += linesAtOnce) {
      const sql = 'select custom_id, response from results where batch = $1 and line >= $2 and line < $3 order by line';
      const { rows } = await pool.query(sql, [batch, from, from + linesAtOnce]);
      if (rows.length === 0) return;
      const lines = rows.map((row) => `{"custom_id":${JSON.stringify(row.custom_id)},"response":${row.response}}\n`);
      yield Buffer.from(lines.join(''));
    }
  }

  return async (request, response) => {
    const batch = randomUUID();
    await blobs.write(`${batch}/input`, request);
    await enqueue(batch);
    await runWindow();
    await blobs.write(`${batch}/output`, outputLines(batch));
    await pipeline(await blobs.read(`${batch}/output`), response);
  };
});
