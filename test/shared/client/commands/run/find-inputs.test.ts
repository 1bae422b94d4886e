import { mkdir, symlink, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { findInputs } from '../../../../../shared/client/commands/run/find-inputs.ts';
import { scratchFolder } from '../../../../infra/local/run-command.ts';

async function fileOf(content, name = 'list.txt') {
  const file = path.join(await scratchFolder(), name);
  await writeFile(file, content);
  return file;
}
const sourcesOf = async (...args) => (await findInputs(args, true)).documents.map(({ source }) => source);

const urls = ['https://files.invalid/a.pdf', 'https://files.invalid/ü.pdf?x=1,2'];
test.each([
  ['plain', urls.join('\n')],
  ['with a byte-order mark, CR LF, comments and blanks', `\ufeff# papers\r\n\r\n ${urls.join(' \r\n')}\r\n`],
  ['with CR alone', urls.join('\r')],
  ['quoted by a spreadsheet', `${urls[0]}\n"${urls[1]}"\n`],
  ['in UTF-16', Buffer.from(`\ufeff${urls.join('\r\n')}`, 'utf16le')],
  ['in big-endian UTF-16 with no mark', Buffer.from(urls.join('\n'), 'utf16le').swap16()],
])('a list of URLs is read: %s', async (_, content) => {
  expect(await sourcesOf(await fileOf(content))).toEqual(urls);
});

test.each([
  [`${urls[0]}\n\nwww.files.invalid/b.pdf`, /^Line 3 of .* is not one URL/],
  [urls.join(', '), /^Line 1 of .* is not one URL/],
  [Buffer.from(urls.join('\n'), 'latin1'), /^Line 2 of .* is not UTF-8/],
  ['\n', /is empty/],
])('a faulty list is refused by its line: %j', async (content, message) => {
  await expect(sourcesOf(await fileOf(content))).rejects.toThrow(message);
});

test.each([
  ['notes.txt', 'Dear all,\nThe lock is shut, again.', 'documents'],
  ['notes.md', '# Minutes\n\nhttps://a.invalid\n\nWe met.\nWe left.', 'documents'],
  ['title.md', '# Only a heading', 'documents'],
  ['report.csv', 'PK\x03\x04 word/document.xml', 'documents'],
  ['old.doc', '\0\0\x01', 'documents'],
  ['rows.CSV', 'document\nfile-1', 'table'],
  ['rows.txt', 'document\nhttps://a.invalid/a.pdf', 'table'],
  ['rows.txt', Buffer.from('\ufeffid\ttext\r\n1\tHello, you', 'utf16le'), 'table'],
  ['rows', '{"document": "file-1"}', 'table'],
  ['download', 'PK\x03\x04 xl/workbook.xml', 'table'],
])('%s with %j goes among the %s', async (name, content, kind) => {
  expect(Object.keys(await findInputs([await fileOf(content, name)], true))).toEqual([kind]);
});

test('a folder gives its documents once each, in order, and says which files it left out', async () => {
  const folder = await scratchFolder();
  await Promise.all(['sub', 'out'].map((name) => mkdir(path.join(folder, name))));
  await symlink(folder, path.join(folder, 'sub', 'loop.pdf'));
  const files = {
    ...{ '10.pdf': '', '9.PDF': '', 'notes.txt': 'Hello', scan: 'GIF89a\0', 'sub/a.pdf': '' },
    ...{ '._9.PDF': '', '~$a.docx': '\0', '10.focus.md': 'Costs' },
    ...{ 'all.zip': 'PK\x03\x04\0', 'rows.csv': 'a,b', 'urls.txt': urls[0], 'out/9.txt': 'An answer' },
  };
  for (const [name, content] of Object.entries(files)) await writeFile(path.join(folder, name), content);
  const printed = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => printed.mockRestore());

  const { documents } = await findInputs([folder, path.join(folder, '10.pdf')], true, path.join(folder, 'out'));
  const found = documents.map(({ source }) => path.relative(folder, source));
  expect(found).toEqual(['9.PDF', '10.pdf', 'notes.txt', 'scan', 'sub/a.pdf']);
  expect(printed.mock.calls.map(([line]) => line.replace(`${folder}/`, '').trim())).toEqual([
    'Left out 5 files:',
    'all.zip: not a PDF, DOCX, PPTX, HTML, text or picture file',
    'out/9.txt: taken for a result, as --out is there',
    'rows.csv: a table or data, which runs by itself',
    'sub/loop.pdf: a link to a folder, or not a file',
    'urls.txt: a list of URLs, which runs when it is named',
  ]);
});

test('an answer is never saved over its own document', async () => {
  const file = await fileOf('Dear all,', 'notes.txt');
  await expect(findInputs([file], true, path.dirname(file))).rejects.toThrow(/would overwrite the input/);
});

test('a PDF is known by its content, and a table runs only by itself', async () => {
  const [pdf, table] = [await fileOf('%PDF-1.7', 'download'), await fileOf('text\nhello', 'rows.csv')];
  expect(await sourcesOf(pdf)).toEqual([pdf]);
  expect((await findInputs([table], true)).table.source).toBe(table);
  await expect(findInputs([pdf, table], true)).rejects.toThrow(/run it by itself/);
});
