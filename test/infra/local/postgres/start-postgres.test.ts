import { mkdir, readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { startPostgres } from '../../../../infra/local/postgres/start-postgres.ts';
import { restoreLinks } from '../../../../infra/local/postgres/restore-links.ts';
import { processTree, scratchFolder, survivors } from '../run-command.ts';

async function query(url: string, sql: string): Promise<unknown[]> {
  const client = new pg.Client(url);
  await client.connect();
  return client
    .query(sql)
    .then(({ rows }) => rows)
    .finally(() => client.end());
}

test('PostgreSQL keeps what was committed through a crash, a stale lock file and being orphaned', async () => {
  const dataDir = await scratchFolder();
  const lockFile = path.join(dataDir, 'postgres/cluster/postmaster.pid');
  const first = await startPostgres({ dataDir });
  onTestFinished(() => first.stop());
  await query(first.url, `CREATE TABLE kept AS SELECT 'é' AS letter`);
  const lock = await readFile(lockFile, 'utf8');

  await first.stop('immediate');
  // The id of a server that was killed may come to name another process, which must be left alone: here, this one.
  await writeFile(lockFile, lock.replace(/^\d+/, String(process.pid)));
  await first.start();
  expect(await query(first.url, 'SELECT letter FROM kept')).toEqual([{ letter: 'é' }]);

  const keeper = processTree(process.pid).find((pid) => survivors([pid]).join().includes(dataDir));
  const orphans = processTree(Number(keeper));
  process.kill(Number(keeper), 'SIGKILL');
  const second = await startPostgres({ dataDir });
  onTestFinished(() => second.stop());
  expect(await query(second.url, 'SELECT letter FROM kept')).toEqual([{ letter: 'é' }]);
  expect(survivors(orphans)).toEqual([]);
});

test("PostgreSQL's libraries get their links where no install script has run", async () => {
  const root = await scratchFolder();
  const link = { source: 'native/lib/libpq.so.5.17', target: 'native/lib/libpq.so.5' };
  await mkdir(path.join(root, 'native/lib'), { recursive: true });
  await writeFile(path.join(root, link.source), 'library');
  await writeFile(path.join(root, 'native/pg-symlinks.json'), JSON.stringify([link, link]));
  await restoreLinks(root);
  expect(await readFile(path.join(root, link.target), 'utf8')).toBe('library');
});
