import { strToU8, zipSync } from 'fflate';
import { expect, onTestFinished, test } from 'vitest';
import { readLimits } from '../../../../shared/platform/read-in-thread.ts';
import { readFile } from './read-file.ts';
import { workbook } from './workbook.ts';

const shown = async (cell, options?) => (await readFile(workbook({ One: [['text'], [cell]] }, options))).cells[0][0];
const header = '<row><c t="inlineStr"><is><t>text</t></is></c></row>';

test.each([
  ['7', '000', '007'],
  ['1234567', '000', '1234567'],
  ['21340012', '00000\\-0000', '02134-0012'],
  ['42', '"INV-"0000', 'INV-0042'],
  ['1.23456789012345E+17', 0, '123456789012345000'],
  ['12345678901234567890', 1, '12345678901234567890'],
  ['0.30000000000000004', 0, '0.3'],
  ['1234.5', '#,##0.00\\ "days";[Red]-0', '1234.50'],
  ['1.23456', 2, '1.23456'],
  ['0.07', 9, '7%'],
  ['45323', 14, '2024-02-01'],
  ['45323', '[$-407]d/\\ mmmm\\ yyyy;@', '2024-02-01'],
  ['45323.604166666664', 22, '2024-02-01 14:30:00'],
  ['1', 14, '1900-01-01'],
  ['0.5', 'h:mm AM/PM', '12:00:00'],
  ['1.5', '[h]:mm', '36:00:00'],
  ['-3', 14, '-3'],
  ['12', 'General', '12'],
])('the number %s in the format %s reads %s', async (v, format, text) => {
  expect(await shown({ v, format })).toBe(text);
});

test('dates count from 1904 where the workbook says so', async () => {
  expect(await shown({ v: 43861, format: 14 }, { from1904: true })).toBe('2024-02-01');
});

test('a number field takes the stored value, whatever its format', async () => {
  const file = workbook({ One: [['n'], [{ v: 0.15, format: 9 }], [{ v: 1.234, format: '0.000' }], ['1,5']] });
  const { inputs } = await readFile(file, { fields: [{ name: 'n', type: 'number' }] });
  expect(inputs).toEqual([{ n: 0.15 }, { n: 1.234 }, { n: 1.5 }]);
});

test('strings are read whole, however they are stored', async () => {
  const strings = [
    '<r><rPr><b/></rPr><t>東</t></r><r><t>京 &amp; a_x000D_\n_x005F_x0041_</t></r><rPh><t>トウ</t></rPh>',
  ];
  const rows = [
    '<c t="s"><v>0</v></c>',
    '<x:c t="inlineStr"><x:is><x:t><![CDATA[<inline>]]></x:t></x:is></x:c>',
    '<c t="str"><f>A1&amp;"!"</f><v>worked out</v></c>',
    '<c t="b"><v>1</v></c>',
    '<c t="e"><f>1/0</f><v>#DIV/0!</v></c>',
    '<c><f>A1</f><v/></c>',
  ];
  const { inputs } = await readFile(
    workbook({ One: header + rows.map((cell) => `<row>${cell}</row>`).join('') }, { strings }),
  );
  expect(inputs).toEqual([
    { text: '東京 & a\n_x0041_' },
    { text: '<inline>' },
    { text: 'worked out' },
    { text: 'TRUE' },
    'The cell in column "text" shows the error #DIV/0!.',
    expect.stringMatching(/never calculated/),
  ]);
});

test('the 0 that a library stores for a formula is not taken for its value', async () => {
  const sheets = { One: `${header}<row><c><f>B2</f><v>0</v></c></row><row><c><v>0</v></c></row>` };
  const inputsWith = async (calcPr) => (await readFile(workbook(sheets, { calcPr }))).inputs;
  expect(await inputsWith('fullCalcOnLoad="1"')).toEqual([expect.stringMatching(/never calculated/), { text: '0' }]);
  expect(await inputsWith('')).toEqual([{ text: '0' }, { text: '0' }]);
});

test('gaps keep cells in their columns and rows at their numbers', async () => {
  const file = workbook({
    One: [['Report'], [], [null, 'id', null, 'Text'], [null, 1, null, 'a'], [], [null, null, null, 'b']],
  });
  expect(await readFile(file)).toMatchObject({
    header_row: 3,
    numbers: [4, 6],
    inputs: [{ text: 'a' }, { text: 'b' }],
  });
});

test('the sheet is the visible one with the columns, and is asked for where two have them', async () => {
  const sheets = { Notes: [['Read me']], Old: [['text'], ['old']], New: [['text'], ['new']] };
  expect(await readFile(workbook(sheets, { hidden: ['Old'] }))).toMatchObject({ sheet: 'New', cells: [['new']] });
  await expect(readFile(workbook(sheets))).rejects.toThrow('The sheets "Old" and "New" both have the columns');
  expect((await readFile(workbook(sheets), { sheet: 'old' })).cells).toEqual([['old']]);
  await expect(readFile(workbook(sheets), { sheet: 'Gone' })).rejects.toThrow('Its sheets are "Notes", "Old", "New".');
});

/** The same archive, with another size declared for its first part. */
function declaring(file, size) {
  const copy = Buffer.from(file);
  copy.writeUInt32LE(size, copy.indexOf('PK\x01\x02') + 24);
  return copy;
}

const sound = workbook({ One: [['text'], ['a']] });

test.each([
  ['that unpacks past the limit', declaring(sound, 300e6), /unpacks to more than the limit of 300 MB/],
  ['with a part larger than it declares', declaring(sound, 10), /damaged \(too many bytes/],
  ['that is cut short', sound.subarray(0, 300), /damaged/],
  [
    'with one endless cell',
    workbook({ One: `${header}<row><c><v>${'1'.repeat(3e6)}</v></c></row>` }),
    /1,000,000 characters/,
  ],
  ['that points at no string', workbook({ One: `${header}<row><c t="s"><v>9</v></c></row>` }), /lost its text/],
  [
    'that defines entities',
    workbook(
      { One: '' },
      { more: { 'xl/worksheets/sheet1.xml': '<!DOCTYPE a [<!ENTITY b "text">]><a><row><c><v>&b;</v></c></row></a>' } },
    ),
    /undefined entity/,
  ],
  ['that is an OpenDocument file', zipSync({ 'content.xml': strToU8('<a/>') }), /OpenDocument file \(\.ods\)/],
])('a workbook %s is refused', async (_, file, message) => {
  await expect(readFile(file)).rejects.toMatchObject({ name: 'Refusal', message: expect.stringMatching(message) });
});

test('a workbook that takes too long to read is refused', async () => {
  const { seconds } = readLimits;
  onTestFinished(() => Object.assign(readLimits, { seconds }));
  readLimits.seconds = () => 0;
  await expect(readFile(workbook({ One: header + '<row/>'.repeat(5e6) }))).rejects.toMatchObject({
    code: 'table_too_large',
    message: expect.stringMatching(/^The workbook takes over 0 s to read/),
  });
});
