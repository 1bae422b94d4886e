import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { connectDatabase } from '../../../shared/platform/database.ts';
import { onBehalfOf } from '../../../shared/platform/share-database.ts';
import { createResources } from '../../support/stack.ts';

let db, url;
beforeAll(async () => {
  // With one connection, whatever a transaction leaves behind meets the next.
  url = (await createResources()).databaseUrl;
  db = connectDatabase({ url, poolSize: 1 }, undefined);
  await db.query('create table notes (text text)');
  return () => db.close();
});

const count = async (text) => (await db.query('select from notes where text = $1', [text])).length;
const add = (tx, text) => tx.query('insert into notes values ($1)', [text]);

describe.each(['transaction', 'preparedTransaction'])('%s', (kind) => {
  test('runs an action once, after the commit, and leaves the session as it was', async () => {
    const seen = [];
    const action = async () => void seen.push(await count(kind));
    await db[kind](async (tx) => {
      for (const text of [kind, kind]) await add(tx, text).then(() => tx.afterCommit(action));
    });
    expect(seen).toEqual([2]);
    expect(await db.query('show plan_cache_mode')).toEqual([{ plan_cache_mode: 'auto' }]);
  });

  test('keeps nothing and runs no action after a failure', async () => {
    const action = vi.fn();
    const failing = db[kind](async (tx) => {
      tx.afterCommit(action);
      await add(tx, 'undone');
      await tx.query('select 1 / $1::integer', [0]);
    });
    await expect(failing).rejects.toMatchObject({ code: '22012' });
    expect([await count('undone'), action.mock.calls]).toEqual([0, []]);
  });

  const unsendable = { toPostgres: () => JSON.parse('{') };
  test.for([
    ['PostgreSQL refuses', 0, { code: '22012' }],
    ['cannot be sent', unsendable, {}],
  ])('keeps nothing if a statement that it does not wait for is one that %s', async ([, divisor, error]) => {
    for (const thenQueries of [false, true]) {
      const failing = db[kind](async (tx) => {
        await tx.execute('insert into notes values ($1)', ['unconfirmed']);
        await tx.execute('select 1 / $1::integer', [divisor]);
        if (thenQueries) await add(tx, 'unconfirmed');
      });
      await expect(failing).rejects.toMatchObject(error);
      expect(await count('unconfirmed')).toBe(0);
    }
  });

  test('runs statements in the order given, whether or not it waits for them', async () => {
    const rows = await db[kind](async (tx) => {
      await tx.execute('insert into notes values ($1)', [`${kind} first`]);
      await tx.execute('update notes set text = $2 where text = $1', [`${kind} first`, `${kind} second`]);
      return tx.query('select from notes where text = $1', [`${kind} second`]);
    });
    expect(rows).toHaveLength(1);
  });

  test('runs again after a deadlock', async () => {
    let tries = 0;
    await db[kind](async (tx) => {
      await add(tx, `${kind} again`);
      if (++tries === 1) await tx.execute("do $$ begin raise sqlstate '40P01'; end $$");
    });
    expect([tries, await count(`${kind} again`)]).toEqual([2, 1]);
  });

  test('reports a lost connection as an outage, and carries on with a new one', async () => {
    const cutOff = db[kind]((tx) => tx.query('select pg_terminate_backend(pg_backend_pid())'));
    await expect(cutOff).rejects.toMatchObject({ name: 'Unavailable' });
    await db[kind]((tx) => add(tx, `${kind} later`));
    expect(await count(`${kind} later`)).toBe(1);
  });
});

test("one user's flood leaves a connection for another user, and one for the lanes", async () => {
  const pool = connectDatabase({ url, poolSize: 4 }, undefined);
  onTestFinished(() => pool.close());
  const [a, b] = ['a', 'b'].map((owner) => onBehalfOf({ db: pool }, owner).db);
  const gate = Promise.withResolvers();
  const flood = Array.from({ length: 20 }, () => [a.transaction(() => gate.promise), a.query('select')]).flat();
  expect(await b.transaction(() => pool.query('select 1 as one'))).toEqual([{ one: 1 }]);
  gate.resolve();
  await Promise.all(flood);
});
