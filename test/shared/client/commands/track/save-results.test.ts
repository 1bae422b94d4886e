import { readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { expect, test } from 'vitest';
import { checkDestination } from '../../../../../shared/client/commands/track/destination.ts';
import { saveResults } from '../../../../../shared/client/commands/track/job-results.ts';
import { outputNames } from '../../../../../shared/client/runs/output-names.ts';
import { scratchFolder } from '../../../../infra/local/run-command.ts';

async function fileOf(content, name = 'list.txt') {
  const file = path.join(await scratchFolder(), name);
  await writeFile(file, content);
  return file;
}

test.each([
  [
    ['papers/a.pdf', 'papers/2030/a.pdf'],
    ['a', '2030/a'],
  ],
  [
    ['a.pdf', 'A.pdf', 'a-2.pdf'],
    ['a', 'A-2', 'a-2-2'],
  ],
  [
    ['../../up.pdf', '/root.pdf', 'C:\\x\\con.pdf', '..'],
    ['up', 'root', 'C_/x/con_', 'document'],
  ],
  [
    ['https://u:p@h.invalid/..%2F..%2Fa%1B.pdf?sig=1', 'https://h.invalid/b%'],
    ['a_', 'b%'],
  ],
  [
    ['a.docx', 'a.pdf', 'A.md', 'b.pptx', 'v1.2'],
    ['a.docx', 'a', 'A.md', 'b', 'v1.2'],
  ],
  [['ü'.repeat(300)], ['ü'.repeat(100)]],
])('the results of %j stay in their folder, under names of their own', (sources, names) => {
  expect(outputNames(sources)).toEqual(names);
});

test('--out is refused where it has no format, cannot be written or is an input', async () => {
  const table = await fileOf('text', 'rows.csv');
  await expect(checkDestination(`${table}.docx`, ['csv'])).rejects.toThrow(/ends in \.csv/);
  await expect(checkDestination(path.join(table, 'out.csv'), ['csv'])).rejects.toThrow(/^Cannot write/);
  await expect(checkDestination(table, ['csv'], [table])).rejects.toThrow(/would overwrite the input/);
});

test('a CSV has a column for each property of the answers, and no formula', async () => {
  const file = await fileOf('', 'out.csv');
  const json = { label: '=1+1', score: -2, ok: false, status: 'x' };
  const result = { source: '@a.pdf', job_id: 'job_1', status: 'completed', output: { json }, cost: { usd: '0.1' } };
  await saveResults([result], { path: file, format: 'csv' });
  expect(await readFile(file, 'utf8')).toBe(
    "\ufeffsource,label,score,ok,output.status,status,error,cost_usd,job_id\r\n'@a.pdf,'=1+1,-2,false,x,completed,,0.1,job_1\r\n",
  );
});
