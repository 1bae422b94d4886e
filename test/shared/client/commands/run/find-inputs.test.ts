import { mkdir, symlink, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { expect, test } from 'vitest';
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

test('a document that is no PDF is not taken for a table', async () => {
  await expect(sourcesOf(await fileOf('PK', 'report.docx'))).rejects.toThrow(/must be converted to PDF/);
  expect((await findInputs([await fileOf('document\nfile-1', 'rows.CSV')], true)).table).toBeDefined();
});

test('a folder gives its PDFs once each, in order, without hidden ones or loops', async () => {
  const folder = await scratchFolder();
  await mkdir(path.join(folder, 'sub'));
  await symlink(folder, path.join(folder, 'sub', 'loop.pdf'));
  for (const name of ['10.pdf', '9.PDF', '._9.PDF', 'notes.txt', 'sub/a.pdf'])
    await writeFile(path.join(folder, name), '');
  const found = await sourcesOf(folder, path.join(folder, '10.pdf'));
  expect(found.map((file) => path.relative(folder, file))).toEqual(['9.PDF', '10.pdf', 'sub/a.pdf']);
});

test('a PDF is known by its content, and a table runs only by itself', async () => {
  const [pdf, table] = [await fileOf('%PDF-1.7', 'download'), await fileOf('text\nhello', 'rows.csv')];
  expect(await sourcesOf(pdf)).toEqual([pdf]);
  expect((await findInputs([table], true)).table.source).toBe(table);
  await expect(findInputs([pdf, table], true)).rejects.toThrow(/run it by itself/);
});
