import * as fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openTable } from '../../../../shared/batches/tables/read/open-table.ts';
import { createScratch } from '../../../../shared/batches/tables/read/scratch-file.ts';
import { limits } from '../../../../shared/batches/tables/table.ts';
import { readFile } from './read-file.ts';

const clean = 'id,text\n007,"Café, crème"\n12345678901234567890,"two\nlines ""quoted"""\n';
const cells = [
  ['007', 'Café, crème'],
  ['12345678901234567890', 'two\nlines "quoted"'],
];
const delimited = (delimiter) => clean.replace(/(?<=id|\d),/g, delimiter);
const utf16 = (text) => Buffer.from(text, 'utf16le');
const bytes = (text) => Buffer.from(text, 'latin1');

describe('delimited text', () => {
  test.each([
    ['commas', clean, { format: 'csv', delimiter: ',', encoding: 'utf-8', header_row: 1 }],
    ['semicolons', delimited(';'), { delimiter: ';' }],
    ['tabs', delimited('\t'), { format: 'tsv' }],
    ['bars', delimited('|'), { delimiter: '|' }],
    ['a space after each comma', delimited(', '), {}],
    ['a sep= line', `sep=^\r\n${delimited('^')}`, { delimiter: '^', header_row: 1 }],
    ['a byte-order mark', `\uFEFF${clean}`, {}],
    ["Excel's Unicode text", utf16(`\uFEFF${delimited('\t')}`), { encoding: 'utf-16le' }],
    ['UTF-16 with no mark', utf16(clean).swap16(), { encoding: 'utf-16be' }],
    ['Windows-1252', bytes(clean), { encoding: 'windows-1252' }],
    ['carriage returns alone', clean.replace(/(?<!two)\n/g, '\r'), {}],
    ['a title above the header', `"Tickets; March, 2026",\nExported by,Ann\n\n${clean}`, { header_row: 4 }],
    ['a title that is the name of a column', `Text\n${clean}`, { header_row: 2 }],
    ['a fence from a chat', `\`\`\`csv\n${clean}\`\`\`\n`, { header_row: 2 }],
    ['empty rows', `\n${clean.replace('\n1', '\n\n,\n , \n1')},\n\x1a`, {}],
    ['a header in another case, with spaces', clean.replace('id,text', 'ID ,TEXT '), { header: ['ID ', 'TEXT '] }],
    ['ids that an export has guarded', clean.replace('007', '="007"'), {}],
  ])('%s', async (_, content, layout) => {
    const read = await readFile(content);
    expect(read.cells).toEqual(cells);
    expect(read.inputs[0]).toEqual({ text: 'Café, crème' });
    expect(read).toMatchObject(layout);
  });

  test('a table of one column keeps the commas and semicolons in its cells', async () => {
    const read = await readFile('text\nHello, world; again\n"quoted, too"\n5" nails\nsome, text\n');
    expect(read.cells).toEqual([['Hello, world; again'], ['quoted, too'], ['5" nails'], ['some, text']]);
  });

  test('a short row is read, and one with too many cells fails by itself', async () => {
    const { inputs } = await readFile('text,note\nshort\na, b,c\nfine,,,\n');
    expect(inputs).toEqual([
      { text: 'short' },
      expect.stringMatching(/^Row 3 has 3 cells where the header has 2/),
      { text: 'fine' },
    ]);
  });

  test('the first accent may come after the first chunk', async () => {
    const read = await readFile(bytes(`text\n${'plain words\n'.repeat(7000)}\x93Gr\xfc\xdfe\x94 \x96 5 \x80\n`));
    expect(read.cells.at(-1)).toEqual(['“Grüße” – 5 €']);
  });

  test.each([
    ['windows-1251', '\xcf\xf0\xe8\xe2\xe5\xf2', 'Привет'],
    ['macintosh', 'caf\x8e', 'café'],
    ['macintosh', 'I don\xd5t', 'I don’t'],
    ['macintosh', '\xd2yes\xd3', '“yes”'],
    ['macintosh', 'se\x96al', 'señal'],
    ['macintosh', 'estaci\x97n', 'estación'],
    ['windows-1254', 'te\xfeekk\xfcr', 'teşekkür'],
    ['iso-8859-15', '5 \xa4', '5 €'],
    ['windows-1250', 'd\xeckuji', 'děkuji'],
    ['windows-1250', 'm\xfbk\xf6dik', 'működik'],
    ['windows-1250', 'by\xb3o', 'było'],
    ['shift_jis', '\x83e\x83X\x83g', 'テスト'],
    ['gbk', '\xb7\xd9\xb4\xb2', '焚床'],
  ])('%s is not guessed at, and is read once it is named', async (encoding, raw, text) => {
    const content = bytes(`id,text\n1,${raw}\n`);
    await expect(readFile(content)).rejects.toMatchObject({
      code: 'ambiguous_encoding',
      message: expect.stringContaining('line 2'),
    });
    expect((await readFile(content, { encoding })).inputs).toEqual([{ text }]);
  });

  test.each([
    'cost\x96benefit',
    'wait\x97no',
    'l\x92\xe9t\xe9',
    'informa\xe7\xf5es',
    'bl\xe5b\xe6r',
    '\xfej\xf3\xf0',
    'JOS\xc9',
    '1\xba',
  ])('the Western word %s is not doubted', async (word) =>
    expect((await readFile(bytes(`text\r\n${word}\r\n`))).encoding).toBe('windows-1252'),
  );

  test("with the Mac's line ends, a dash or an apostrophe may be its accent", async () => {
    await expect(readFile(bytes('text\rfine\rd\x92a\r'))).rejects.toThrow(/see line 3.*macintosh/);
  });

  test('a first column with no name does not make a title of the header', async () => {
    expect((await readFile(',text\n0,Text\n1,b\n')).inputs).toEqual([{ text: 'Text' }, { text: 'b' }]);
    await expect(readFile(',message\n0,a\n1,b\n')).rejects.toMatchObject({
      code: 'missing_column',
      choices: ['message'],
    });
  });

  test('quotes that are written with a backslash are read, and backslashes in an ordinary file stay', async () => {
    const texts = async (...rows) =>
      (await readFile(['id,text', ...rows].join('\n'))).inputs.map((input) => input.text ?? input);
    const [escaped, folder] = [String.raw`1,"It says \"sorry, no\" in C:\new"`, String.raw`2,"C:\logs\"`];
    expect(await texts(escaped)).toEqual([String.raw`It says "sorry, no" in C:\new`]);
    expect(await texts(folder, '3,"a ""b"""', '4,5" nails')).toEqual(['C:\\logs\\', 'a "b"', '5" nails']);
    expect(await texts(escaped, folder)).toEqual([expect.stringMatching(/^Row 2 has a backslash/), 'C:\\logs\\']);
  });

  test('any cells come back from a file with backslashes, wherever its chunks end', async () => {
    const cell = fc
      .string({ unit: fc.constantFrom('a', '"', '\\', ',', '\n'), maxLength: 8 })
      .map((text) => `x${text}`);
    const property = fc.asyncProperty(fc.array(cell, { minLength: 1 }), fc.nat(20), async (some, shift) => {
      const texts = [`say "a" ${'a'.repeat(65_490 + shift)}`, ...some];
      const content = ['id,text', ...texts.map((text) => `1,"${text.replace(/["\\]/g, '\\$&')}"`)].join('\n');
      expect((await readFile(content)).cells.map(([, text]) => text)).toEqual(texts);
    });
    await fc.assert(property, { seed: 1, numRuns: 12 });
  });

  test('a cell that looks like a header does not make the rows above it vanish', async () => {
    const content = 'kind,body\nimage,a\ntext,b\nimage,c\n';
    await expect(readFile(content)).rejects.toMatchObject({ code: 'ambiguous_header' });
    expect((await readFile(content, { columns: { text: 'Body' } })).inputs).toHaveLength(3);
    expect((await readFile(content, { header_row: 3 })).inputs).toEqual([{ text: 'image' }]);
  });

  test.each([
    ['unclosed_quote', /row 3 opens a quote/, 'id,text\n1,a\n2,"open\n3,b\n'],
    ['unclosed_quote', /row 2 opens a quote/, 'id\ttext\n1\t"open\n2\tshe said "no" twice\n'],
    ['unclosed_quote', /row 1 opens a quote/, 'id,"text\n1,a\n2,b\n'],
    ['ambiguous_header', /row 1 .* header_row/, ',text\na,Text\nb,c\n'],
    ['ambiguous_header', /row 1 is as wide/, ',id,kind\n0,7,text\n1,8,image\n'],
    ['missing_column', /Its header has "message"\./, 'message\nHello, I was charged\nClose it\n'],
    ['missing_column', /has "note"\./, 'note\na;b\nc\nd\n'],
    ['unsupported_format', /a picture, not a table/, Buffer.from('89504e470d0a1a0a', 'hex')],
    ['unsupported_format', /not text/, Buffer.from(Array.from({ length: 999 }, (_, at) => (at % 255) + 1))],
    ['missing_column', /no column "text". Its header has "id", "message"/, 'Tickets\nid;message\n1;a, b\n'],
    ['ambiguous_column', /Columns 1 \("Text"\) and 3 \("TEXT"\)/, 'Text,id,TEXT\na,1,b\n'],
    ['ambiguous_encoding', /see line 3/, Buffer.concat([Buffer.from('text\ncafé\n'), bytes('caf\xe9\n')])],
    ['invalid_encoding', /Line 2 is not valid utf-8/, bytes('\xef\xbb\xbftext\ncaf\xe9\n')],
    ['empty_table', /is empty/, ' \n\n'],
    ['table_too_large', /Row 2 has more than the limit of 1,000,000 characters/, `id,text\n1,${'x'.repeat(1e6)}\n`],
    ['table_too_large', /1,000 columns/, `text${',a'.repeat(1000)}\n`],
    ['unsupported_format', /old Excel workbook \(\.xls\)/, Buffer.from('d0cf11e0a1b11ae10000', 'hex')],
    ['unsupported_format', /web page/, '<html><table><tr><td>text</td></tr></table></html>'],
    ['unsupported_format', /is a PDF/, '%PDF-1.7'],
    ['unsupported_format', /one JSON array/, '[\n {"text": "a"}\n]'],
    ['invalid_jsonl', /one object on one line/, '{\n "text": "a"\n}'],
  ])('refuses with %s: %s', async (code, message, content) => {
    await expect(readFile(content)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });
});

test.each([
  ['CSV', (rows) => ['text', ...rows.map((text) => `"${text}\n"\n`)].join('\n')],
  ['JSONL', (rows) => rows.map((text) => JSON.stringify({ text })).join('\n\n')],
])('%s with too many rows is refused before one is given out, and its empty lines do not count', async (_, write) => {
  const { rows } = limits;
  onTestFinished(() => void Object.assign(limits, { rows }));
  limits.rows = 2;
  expect((await readFile(write(['a', 'b']))).cells).toHaveLength(2);
  await using scratch = createScratch();
  const content = [Buffer.from(write(['a', 'b', 'c']))];
  const opening = openTable(scratch, content, { required: [], any: ['text'] }, { ownerId: 'user_ada' });
  await expect(opening).rejects.toThrow('The table has more than the limit of 2 rows.');
});

describe('JSONL', () => {
  test("takes Python's NaN for a missing value", async () => {
    expect((await readFile('{"text": "a \\"NaN", "n": NaN}')).cells).toEqual([['a "NaN', '']]);
  });

  test('has the keys of all lines as columns, keeps every digit, and fails a bad line alone', async () => {
    const lines = [
      '{"id":12345678901234567890,"Text":"a\u2028b"}',
      '',
      '{"Text":"c"',
      '{"tags":["x"],"Text":7,"id":null}',
    ];
    expect(await readFile(lines.join('\r\n'))).toMatchObject({
      header: ['id', 'Text', 'tags'],
      cells: [['12345678901234567890', 'a\u2028b', ''], [], ['', '7', '["x"]']],
      inputs: [{ text: 'a\u2028b' }, expect.stringMatching(/^Row 3 is not a JSON object/), { text: '7' }],
    });
  });
});

describe('cells as fields', () => {
  const valuesOf = async (field, values, { delimiter = ';', ...options } = {}) => {
    const content = [`id${delimiter}Unit Price`, ...values.map((value, at) => `${at}${delimiter}"${value}"`)].join(
      '\n',
    );
    const { inputs } = await readFile(content, { fields: [{ name: 'unit_price', ...field }], ...options });
    return inputs.map((input) => (typeof input === 'string' ? input : input.unit_price));
  };
  const number = { type: 'number' };

  test('the plain cases in a column settle its decimal mark', async () => {
    expect(await valuesOf(number, ['1.500', '2,5', '1.234,50 €', '1\u202f000', '1,250'])).toEqual([
      1500, 2.5, 1234.5, 1000, 1.25,
    ]);
    expect(await valuesOf(number, ['1,500', '$1,234.50', '(3)', '−2', '7%', '1e3', '007', ''])).toEqual([
      1500,
      1234.5,
      -3,
      -2,
      0.07,
      1000,
      7,
      undefined,
    ]);
  });

  test('a minus sign may follow its number', async () => {
    expect(await valuesOf(number, ['3,25-'])).toEqual([-3.25]);
  });

  test('a number that could be read two ways is an error until the caller says which', async () => {
    expect(await valuesOf(number, ['1.500', '2'])).toEqual([
      expect.stringMatching(/"1.500", which may be 1.5 or 1500. Set decimal/),
      2,
    ]);
    expect(await valuesOf(number, ['1.500'], { decimal: ',' })).toEqual([1500]);
    expect(await valuesOf(number, ['1.500'], { delimiter: ',' })).toEqual([1.5]);
    expect(await valuesOf(number, ['1,500'], { delimiter: ',' })).toEqual([
      expect.stringMatching(/may be 1500 or 1.5/),
    ]);
  });

  test.each(['n/a', '1,2,3', '12 34', 'Infinity', '0x10', '.', '1e999'])('%s is not a number', async (text) => {
    expect(await valuesOf(number, [text])).toEqual([
      `The cell in column "Unit Price" must be a number, not "${text}".`,
    ]);
  });

  test('yes/no and choices are read in any case', async () => {
    expect(await valuesOf({ type: 'boolean' }, ['TRUE', 'No', 'WAHR', '0', 'perhaps'])).toEqual([
      true,
      false,
      true,
      false,
      expect.stringMatching(/yes or no/),
    ]);
    const choices = [{ value: 'low' }, { value: 'hi', label: 'Very high' }];
    expect(await valuesOf({ type: 'choice', choices }, [' LOW', 'very high', 'other'])).toEqual(['low', 'hi', 'other']);
  });
});
