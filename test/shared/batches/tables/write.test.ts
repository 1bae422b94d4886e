import { parse } from 'csv-parse/sync';
import * as fc from 'fast-check';
import { strFromU8, unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { jsonCell, textOf } from '../../../../shared/batches/tables/table.ts';
import { outputColumns } from '../../../../shared/batches/tables/write/result-columns.ts';
import { writeCsv } from '../../../../shared/batches/tables/write/write-csv.ts';
import { writeJsonl } from '../../../../shared/batches/tables/write/write-jsonl.ts';
import { writeXlsx } from '../../../../shared/batches/tables/write/write-xlsx.ts';
import { readFile } from './read-file.ts';
import { workbook } from './workbook.ts';

const written = async (write, header, rows, delimiter = ',') =>
  Buffer.concat(await Array.fromAsync(write(header, [rows], delimiter)));

test('no cell of a CSV starts a formula, and numbers stay numbers', async () => {
  const formulas = ['=1+1', '+A1', '-2+3', '@SUM(A1)', '\t=1', '\r1', ' =1', '\n=1', '＝1', '-1+cmd|x'];
  const plain = ['-5', '-1,5', '+49', '007', 'a=b'];
  const csv = await written(
    writeCsv,
    ['=head'],
    [...formulas, ...plain].map((cell) => [cell]),
  );
  expect(parse(csv, { bom: true }).flat()).toEqual(["'=head", ...formulas.map((cell) => `'${cell}`), ...plain]);
});

test("a CSV of results reads back as its rows, and another file's apostrophes are its own", async () => {
  const cell = fc.string({ unit: fc.constantFrom("'", '=', '@', '-', ' ', '5', 'a', '\t', '\\', ','), maxLength: 4 });
  const texts = ['@support', "'til Monday", "'=1", ...(await fc.sample(cell, { seed: 1, numRuns: 500 }))];
  const rows = texts.map((text) => ['1', text, '']);
  const read = await readFile(await written(writeCsv, ['@id', 'text', 'error'], rows));
  expect(read).toMatchObject({ header: ['@id', 'text', 'error'], cells: rows });
  expect((await readFile("text\n'@home' is down")).cells).toEqual([["'@home' is down"]]);
});

test("a workbook's cells go into an XLSX with their types, formats and links", async () => {
  async function rewritten(One, options?) {
    const [{ cells }] = (await readFile(workbook({ One }, options))).rows;
    return (await readFile(await written(writeXlsx, ['text'], [cells]))).rows[0].cells;
  }
  const link = 'https://a.example/?q="1"&r';
  const numbers = [
    { v: 123456789012, format: 1 },
    { v: 42, format: '00000' },
    { v: 1.25, format: 46 },
    { v: 19.9, format: '#,##0.00\\ "€"' },
  ];
  expect(await rewritten([['text'], ['See', ...numbers]], { links: { A2: link } })).toMatchObject([
    { text: 'See', link },
    ...numbers.map(({ v, format }) => ({ number: v, format })),
  ]);

  const header = '<row><c t="inlineStr"><is><t>text</t></is></c></row>';
  const others = '<c t="b"><v>0</v></c><c t="d"><v>2026-03-04T06:00:00Z</v></c><c><v>12345678901234567891</v></c>';
  expect(await rewritten(`${header}<row>${others}</row>`)).toEqual([
    { text: 'FALSE', type: 'boolean' },
    { text: '2026-03-04 06:00:00', number: 46085.25 },
    '12345678901234567891',
  ]);
});

test('a CSV has the mark and line ends that Excel looks for, and decimal commas with semicolons', async () => {
  const rows = [['1.5', jsonCell('0.25'), 'é\nb']];
  expect(String(await written(writeCsv, ['a', 'b', 'c'], rows))).toBe('\uFEFFa,b,c\r\n1.5,0.25,"é\nb"\r\n');
  expect(String(await written(writeCsv, ['a', 'b', 'c'], rows, ';'))).toBe('\uFEFFa;b;c\r\n1.5;"0,25";"é\nb"\r\n');
});

test('JSONL gives repeated and blank headers keys of their own, and keeps values as written', async () => {
  const rows = [['007', '=1', 'x', jsonCell('12345678901234567890'), jsonCell('null')]];
  expect(String(await written(writeJsonl, ['a', 'a', '', 'a_2', '__proto__'], rows))).toBe(
    '{"a":"007","a_3":"=1","column_3":"x","a_2":12345678901234567890,"__proto__":null}\n',
  );
});

test('any text comes back from an XLSX as it went in', async () => {
  const texts = Array.from({ length: 256 }, (_, code) => String.fromCodePoint(code, 0xff00 + code, 0x1f600 + code));
  const rows = ['007', '=1+1', '12345678901234567890', '1.50', '12', '_x0041_', 'a\r\n\0<&', ...texts].map((text) => [
    'row',
    text,
    'end',
  ]);
  expect((await readFile(await written(writeXlsx, ['id', 'text', 'last'], rows))).cells).toEqual(rows);
});

test("an XLSX's amounts and dates can be summed and sorted, and its ids cannot be rounded", async () => {
  const typed = (text) => ({ text, number: 1 });
  const numbers = ['12', '-12.50', '0.125', '15%', jsonCell('1.125'), ...['1234.50', '15.5%'].map(typed)];
  const moments = ['2024-02-01', '2024-02-01 18:00:00', '06:00:00'].map(typed);
  const texts = ['007', '1.500', '1,5', '123456789012', '2024-02-01', ...['007', '1900-01-01', '36:00:00'].map(typed)];
  const rows = [...numbers, ...moments, ...texts].map((cell) => [cell]);
  const file = await written(writeXlsx, ['text'], rows);

  const sheet = strFromU8(unzipSync(file)['xl/worksheets/sheet1.xml']);
  const stored = [...sheet.matchAll(/<v>(.*?)<\/v>/g)].map(([, value]) => Number(value));
  expect(stored).toEqual([12, -12.5, 0.125, 0.15, 1.125, 1234.5, 0.155, 45323, 45323.75, 0.25]);
  expect((await readFile(file)).cells).toEqual(rows.map((cells) => cells.map(textOf)));
});

test("an output's column never takes the name of one that the table has", () => {
  const schema = { $ref: '#/$defs/A', $defs: { A: { properties: { label: {}, tags: {}, error: {} } } } };
  const columns = outputColumns({ type: 'json', schema }, ['Label', 'label_2', 'text']);
  expect(columns.names).toEqual(['label_3', 'tags', 'error', 'error_2']);
  expect(columns.cellsOf('{"tags":["a"],"label":"x"}')).toEqual(['x', jsonCell('["a"]'), jsonCell('null')]);
  expect(outputColumns({ type: 'text' }, ['text']).names).toEqual(['output', 'error']);
});
