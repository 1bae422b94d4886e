import { describe, expect, test, vi } from 'vitest';
import { leaseBatch } from '../../../../shared/batches/lifecycle/batch-lease.ts';
import { createBatch } from '../../../../shared/batches/lifecycle/create-batch.ts';
import { readBatch } from '../../../../shared/batches/lifecycle/read-batches.ts';
import { validateBatch } from '../../../../shared/batches/lifecycle/start-batch.ts';
import { readRow } from '../../../../shared/batches/tables/read-row.ts';
import { storeFile } from '../../../../shared/files/store-file.ts';
import { Unavailable } from '../../../../shared/platform/errors.ts';
import { owners, useRig } from '../../../support/rig.ts';
import { workbook } from './workbook.ts';

vi.mock('../../../../shared/batches/tables/read-row.ts', { spy: true });

const startRig = useRig();
const [owner] = owners;

/** A profile with a file field is validated fifty rows at a time. */
const profile = {
  model: 'gpt-4o-mini',
  fields: [
    { name: 'text', type: 'text', required: true },
    { name: 'paper', type: 'file', required: false },
  ],
  prompt: { user: 'Sort this: {{text}}' },
};

/** Every portion has rows that cannot be run, and repeats of earlier ones. Only the second row has a third cell. */
const rows = Array.from({ length: 170 }, (_, at) => [
  `id${at}`,
  at % 13 === 5 ? '' : `message ${at % 3 === 0 ? at % 45 : at}`,
  ...(at === 1 ? ['stray'] : []),
]);
const formats = {
  CSV: (all) => ['id,text,', ...all.map(([id, text, stray]) => [id, text, stray].join())].join('\n'),
  JSONL: (all) => all.map(([id, text, stray]) => JSON.stringify({ id, text, stray })).join('\n'),
  XLSX: (all) => workbook({ One: [['id', 'text'], ...all] }),
};

async function start({ services }, content, fields = {}) {
  await services.db.query('delete from table_rows; delete from reservations; delete from batches');
  const facts = { filename: 'messages', purpose: 'user_data' };
  const file = await storeFile(services, owner, { ...facts, content: [Buffer.from(content)] });
  return createBatch(services, owner, { input_file_id: file.id, profile, id_column: 'id', ...fields });
}

/** One worker's turn. It dies with the transaction after the first `commits` written, and not committed. */
async function validate({ services }, commits = Infinity) {
  const lease = await leaseBatch(services);
  const { transaction } = lease;
  lease.transaction = (work) =>
    transaction(async (tx) => {
      await work(tx);
      if (commits-- <= 0) throw new Unavailable('database', 'cut off');
    });
  vi.mocked(readRow).mockClear();
  await validateBatch(services, lease).catch((error) => expect(error).toBeInstanceOf(Unavailable));
  await lease.release();
  return vi.mocked(readRow).mock.calls.length;
}

/** `xmin` changes when a row is written again. */
const versions = ({ db }) => db.query('select position, xmin::text from table_rows order by position');

async function outcome({ db }) {
  const [batch] = await db.query('select status, total, estimate_usd, model, state, errors from batches');
  return {
    ...batch,
    reserved: await db.query("select to_jsonb(r) - 'holder_id' - 'created_at' as reserved from reservations r"),
    rows: await db.query("select to_jsonb(r) - 'batch_id' as row from table_rows r order by position"),
  };
}

describe.for(Object.keys(formats))('the validation of a table in %s', (format) => {
  test('goes on after each crash from the rows that it has stored', async () => {
    const rig = await startRig();
    await start(rig, formats[format](rows));
    expect(await validate(rig)).toBe(170);
    const unbroken = await outcome(rig);
    expect(unbroken).toMatchObject({ status: 'in_progress', total: 170, state: { tally: { invalid: 13 } } });
    expect([unbroken.state.kept.length, Number(unbroken.estimate_usd) > 0]).toEqual([3, true]);

    const { id } = await start(rig, formats[format](rows));
    // The portion that a crash cuts off is the only one to be judged twice. The last crash is in the reservation.
    for (const [commits, judged, stored] of [
      [0, 50, 0],
      [1, 100, 50],
      [2, 120, 150],
      [1, 20, 170],
    ]) {
      const before = await versions(rig);
      expect(await validate(rig, commits)).toBe(judged);
      const after = await versions(rig);
      expect([after.length, after.slice(0, before.length)]).toEqual([stored, before]);
      expect(await readBatch(rig.db, owner, id)).toMatchObject({ status: 'validating', table: null });
    }
    expect(await validate(rig)).toBe(0);
    expect(await outcome(rig)).toEqual(unbroken);
  });

  test('finds an id that repeats one from before the crash, and then keeps no row', async () => {
    const rig = await startRig();
    const content = formats[format]([...rows, ['id7', 'again']]);
    await start(rig, content);
    await validate(rig);
    const unbroken = await outcome(rig);
    expect(unbroken).toMatchObject({ status: 'failed', errors: [{ code: 'duplicate_id' }], rows: [] });

    await start(rig, content);
    await validate(rig, 2);
    expect(await validate(rig)).toBe(50);
    expect(await outcome(rig)).toEqual(unbroken);
  });
});

test('packed rows are estimated after a crash as they are without one', async () => {
  const rig = await startRig();
  const content = formats.CSV(Array.from({ length: 2100 }, (_, at) => [at, `message ${at % 2050}`]));
  const fields = { profile: 'classify', model: 'gpt-4o-mini', rows_per_request: 7 };
  await start(rig, content, fields);
  await validate(rig);
  const unbroken = await outcome(rig);
  expect(unbroken.reserved).toMatchObject([{ reserved: { jobs: 293 } }]);

  await start(rig, content, fields);
  await validate(rig, 1);
  expect(await validate(rig)).toBe(105);
  expect(await outcome(rig)).toEqual(unbroken);
});

test('a validation that release 1 began, which has rows and no checkpoint, starts again', async () => {
  const rig = await startRig();
  await start(rig, formats.CSV(rows));
  await validate(rig);
  const unbroken = await outcome(rig);

  await start(rig, formats.CSV(rows));
  await validate(rig, 2);
  await rig.db.query('update batches set state = null; update table_rows set key = null');
  expect(await validate(rig)).toBe(170);
  expect(await outcome(rig)).toEqual(unbroken);
});
