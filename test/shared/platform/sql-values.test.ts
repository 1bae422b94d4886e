import { afterAll, expect, test } from 'vitest';
import { connectDatabase } from '../../../shared/platform/database.ts';
import { relation } from '../../../shared/platform/sql-values.ts';
import { createResources } from '../../support/stack.ts';

const db = connectDatabase({ url: (await createResources()).databaseUrl, poolSize: 2 }, undefined);
afterAll(() => db.close());

test.each([0, 1, 2, 499, 500])('%i rows come back as they went, whichever of their columns vary', async (count) => {
  const rows = Array.from({ length: count }, (_, index) => ({
    same: "it's {a,\\b}",
    number: index,
    never: null,
    last_only: index === count - 1 ? false : null,
    time: new Date(1e12),
    times: new Date(1e12 + Math.floor(index / 2)),
  }));
  const types = { same: 'text', number: 'integer', never: 'json', last_only: 'boolean' };
  const columns = Object.entries({ ...types, time: 'timestamptz', times: 'timestamptz' });
  const given = relation(rows, Object.fromEntries(columns.map(([name, type]) => [name, [type, (row) => row[name]]])));
  const read = await db.query('select * from $given g where $wanted order by number', { wanted: true, given });
  expect(read).toEqual(rows);
  expect(new Set(read.map(({ time }) => time)).size).toBe(count);
});

test('rows that are all alike keep their number', async () => {
  const given = relation(Array(600).fill('x'), { letter: ['text', (letter) => letter] });
  expect(await db.query('select count(*) from $given g', { given })).toEqual([{ count: 600 }]);
});

test('a name stands for one value wherever it appears, and a value is never read as SQL', async () => {
  const values = { text: "$other'); --", other: 7, unused: Symbol() };
  expect(await db.query('select $text::text as a, $other::integer as b, $text as c', values)).toEqual([
    { a: values.text, b: 7, c: values.text },
  ]);
});

test('a name that is given no value fails the statement, and is not taken for null', async () => {
  await expect(db.query('select $ownerId::text', { owner: 'a' })).rejects.toThrow('no value for $ownerId');
});
