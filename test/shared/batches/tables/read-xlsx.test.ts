import { strToU8, zipSync } from 'fflate';
import { describe, expect, onTestFinished, test } from 'vitest';
import { readLimits } from '../../../../shared/platform/read-in-thread.ts';
import { readFile } from './read-file.ts';
import { workbook } from './workbook.ts';

const shown = async (cell, options?) => (await readFile(workbook({ One: [['text'], [cell]] }, options))).cells[0][0];
const accounting = '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)';
const header = '<row><c t="inlineStr"><is><t>text</t></is></c></row>';

test.each([
  ['7', '000', '007'],
  ['1234567', '000', '1234567'],
  ['21340012', '00000\\-0000', '02134-0012'],
  ['42', '"INV-"0000', 'INV-0042'],
  ['1.23456789012345E+17', 0, '123456789012345000'],
  ['12345678901234567890', 1, '12345678901234567890'],
  ['0.30000000000000004', 0, '0.3'],
  ['1234.5', '#,##0.00\\ "days";[Red]-0', '1234.50 days'],
  ['1234.5', '"$"#,##0.00', '$1234.50'],
  ['1234.5', '#,##0.00\\ [$€-407]', '1234.50 €'],
  ['1234.5', '[$CHF-807]\\ #,##0.00', 'CHF 1234.50'],
  ['1234.5', '#,##0.00 USD', '1234.50 USD'],
  ['1234.5', '[$-409]#,##0.00', '1234.50'],
  ['-5', accounting, '-$5.00'],
  ['0', '"CHF" 0;"CHF" -0;"CHF" "-"', 'CHF 0'],
  ['-1', '"Paid";;"Open"', '-1'],
  ['0', accounting, '$0.00'],
  ['-5', '#,##0.00_);[Red](#,##0.00)', '-5.00'],
  ['-5', '0.00 "CR";0.00 "DR"', '-5.00 DR'],
  ['-5', '"$"0;[Red]\\-"$"0', '-$5'],
  ['2.5', '0.0 "kg"', '2.5 kg'],
  ['2.5', 'General" kg"', '2.5 kg'],
  ['2.5', '00" kg"', '2.5 kg'],
  ['2.5', '# ?/8" in"', '2.5 in'],
  ['40', '0"%"', '40%'],
  ['40', '0\\%', '40%'],
  ['0.045', '0.0%" a year"', '4.5% a year'],
  ['1', '[=1]0" day";0" days"', '1 day'],
  ['2', '[=1]0" day";0" days"', '2 days'],
  ['0', '"Paid";;"Open"', 'Open'],
  ['1500000', '"$"0.0,,"M"', '$1500000.0'],
  ['5551234', '[<=9999999]###\\-####;\\(###\\)\\ ###\\-####', '5551234'],
  ['1234.5', '0.00E+00', '1234.5'],
  ['12', '@', '12'],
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

test('a choice and a yes or no are known by their number too', async () => {
  const values = [
    { v: 4, format: '0" stars"' },
    { v: 1, format: '"On";;"Off"' },
  ];
  const fields = [
    { name: 'stars', type: 'choice', choices: [{ value: '4' }] },
    { name: 'done', type: 'boolean' },
  ];
  const { inputs } = await readFile(workbook({ One: [['stars', 'done'], values] }), { fields });
  expect(inputs).toEqual([{ stars: '4', done: true }]);
});

test('strings are read whole, however they are stored', async () => {
  const strings = [
    '<r><rPr><b/></rPr><t>東</t></r><r><t>京 &amp; a_x000D_\n_x005F_x0041_</t></r><rPh><t>トウ</t></rPh>',
  ];
  const rows = [
    '<c t="s"><v>0</v></c>',
    '<x:c t="inlineStr"><x:is><x:t><![CDATA[<inline>]]></x:t></x:is></x:c>',
    '<c t="str"><f>A1&amp;"!"</f><v>worked out</v></c>',
    '<c t="inlineStr"><v>0</v><is><t>after a value</t></is></c>',
    '<c t="inlineStr"><is><t>twice</t></is><v>twice</v></c>',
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
    { text: 'after a value' },
    { text: 'twice' },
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

test.each([
  ['an empty one', []],
  ['a cover', [['Read me']]],
])('a hidden sheet behind %s is named, and read when it is asked for', async (_, Cover) => {
  const file = workbook({ Cover, Tickets: [['text'], ['a']] }, { hidden: ['Tickets'] });
  await expect(readFile(file)).rejects.toMatchObject({
    code: 'hidden_sheet',
    param: 'sheet',
    message: expect.stringContaining('the hidden sheet "Tickets"'),
  });
  expect((await readFile(file, { sheet: 'Tickets' })).cells).toEqual([['a']]);
});

describe('merged cells', () => {
  const read = (One, ...merged) => readFile(workbook({ One }, { merged }));

  test('have their value in each of their rows', async () => {
    const rows = [
      ['team', 'order', 'text'],
      ['North', 'A-1', 'damaged'],
      [null, 'A-2'],
      [null, 'A-3', 'late'],
      [null, 'A-4', 'lost'],
    ];
    expect((await read(rows, 'C2:C3', 'A2:A4')).cells).toEqual([
      ['North', 'A-1', 'damaged'],
      ['North', 'A-2', 'damaged'],
      ['North', 'A-3', 'late'],
      ['', 'A-4', 'lost'],
    ]);
  });

  test('make no second row of a record that is two rows high, and no value of a title or a heading', async () => {
    const rows = [['Report'], ['id', 'text'], ['March'], [1, 'a']];
    expect((await read(rows, 'A1:B1', 'A3:B3', 'A4:A5', 'B4:B5')).cells).toEqual([['March'], ['1', 'a']]);
  });

  test('make a header of two rows, whichever has the wanted name', async () => {
    const upper = [
      ['text', 'Amount'],
      [null, 'net', 'gross'],
      ['a', 1, 2],
    ];
    const lower = [
      ['id', 'Ticket'],
      [null, 'net', 'text', 'note'],
      ['a', 1, 2],
    ];
    const cells = [['a', '1', '2']];
    expect(await read(upper, 'A1:A2', 'B1:C1')).toMatchObject({ header: ['text', 'net', 'gross'], cells });
    expect(await read(lower, 'A1:A2', 'B1:D1')).toMatchObject({ header: ['id', 'net', 'text', 'note'], cells });
  });

  test('lose no row to a label that runs down beside the header', async () => {
    const { inputs } = await read(
      [
        ['Q1', 'text'],
        [null, 'a'],
        [null, 'b'],
      ],
      'A1:A3',
    );
    expect(inputs).toEqual([{ text: 'a' }, { text: 'b' }]);
  });
});

describe('a link', () => {
  const address = 'https://tickets.example/4471?a=1&b=2';

  test('follows its text, unless the text says it or it leads nowhere outside', async () => {
    const One = [['text'], ['See the ticket'], ['ann@example.com'], ['www.example.com'], ['Notes']];
    const links = {
      A2: address,
      A3: 'mailto:ann@example.com',
      A4: 'http://www.example.com/',
      A5: 'file:///C:/notes.txt',
    };
    const { inputs } = await readFile(workbook({ One }, { links }));
    expect(inputs.map(({ text }) => text)).toEqual([
      `See the ticket (${address})`,
      'ann@example.com',
      'www.example.com',
      'Notes',
    ]);
  });

  test('is what a file field takes, and leaves other fields alone', async () => {
    const file = workbook(
      {
        One: [
          ['paper', 'n'],
          ['Read it', 7],
        ],
      },
      { links: { 'A2:B2': address } },
    );
    const fields = [
      { name: 'paper', type: 'file' },
      { name: 'n', type: 'number' },
    ];
    expect((await readFile(file, { fields })).inputs).toEqual([{ paper: address, n: 7 }]);
  });

  test('may be a formula, also one that is filled down', async () => {
    const formulas = [
      '<f>HYPERLINK("https://a.example/1","Open")</f>',
      '<f t="shared" ref="A3:A4" si="0">HYPERLINK("https://a.example/" &amp; $B3, "Open")</f>',
      '<f t="shared" si="0"/>',
      '<f>HYPERLINK("https://a.example/"&amp;B1,"Open")</f>',
      '<f>HYPERLINK("https://a.example/"&amp;B6+1,"Open")</f>',
    ];
    const rows = formulas.map(
      (formula, at) => `<row><c t="str">${formula}<v>Open</v></c><c><v>${at + 1}</v></c></row>`,
    );
    const { inputs } = await readFile(workbook({ One: header + rows.join('') }));
    expect(inputs.map(({ text }) => text)).toEqual([
      ...[1, 2, 3].map((id) => `Open (https://a.example/${id})`),
      'Open',
      'Open',
    ]);
  });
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
