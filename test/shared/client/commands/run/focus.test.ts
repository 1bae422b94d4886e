import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { expect, test } from 'vitest';
import { findInputs } from '../../../../../shared/client/commands/run/find-inputs.ts';
import { fitFocus } from '../../../../../shared/client/commands/run/focus.ts';
import { urlsIn } from '../../../../../shared/client/commands/run/url-list.ts';
import { scratchFolder } from '../../../../infra/local/run-command.ts';

const url = 'https://files.invalid/a.pdf';

test.each([
  [`${url} # focus: the costs`, url, 'the costs'],
  [`${url}#page=2\t#Focus:C# and https://other.invalid`, `${url}#page=2`, 'C# and https://other.invalid'],
  [`${url}#focus:costs`, `${url}#focus:costs`, undefined],
  [`${url} # read later`, url, undefined],
  [`${url} # focus: image: Figure 3`, url, 'image: Figure 3'],
  [`${url} # focus: costs # image: Figure 3`, url, 'costs\nimage: Figure 3'],
  [`"${url}"\n# focus: costs\n# image_caption: A map\n# the rest`, url, 'costs\nimage_caption: A map'],
])('in a list, %j is the URL %s with the focus %j', (line, source, focus) => {
  expect(urlsIn(`${line}\n${url}?next`, 'list.txt')).toEqual([{ source, focus }, { source: `${url}?next` }]);
});

test('a focus file goes with its document, whether the folder is named or all that is in it', async () => {
  const folder = await scratchFolder();
  const files = { 'a.v2.focus.md': Buffer.from('\ufeffcafés\r\n', 'utf16le'), 'a.v2.pdf': '%PDF-', 'b.pdf': '%PDF-' };
  for (const [name, content] of Object.entries(files)) await writeFile(path.join(folder, name), content);
  for (const args of [[folder], Object.keys(files).map((name) => path.join(folder, name))]) {
    const { documents } = await findInputs(args, true);
    expect(documents.map(({ source, focus }) => [path.basename(source), focus])).toEqual([
      ['a.v2.pdf', 'cafés'],
      ['b.pdf', undefined],
    ]);
  }
});

test("a document's words replace the run's focus, and its choice of figure goes only where it is understood", () => {
  const documents = [{ focus: 'water\nimage: 3' }, { focus: 'image: 3' }, {}];
  const fitted = (field) =>
    fitFocus(documents, [{ name: 'focus', type: 'text', ...field }], 'costs').map(({ focus }) => focus);
  expect(fitted({ sets: ['image'] })).toEqual(['water\nimage: 3', 'costs\nimage: 3', undefined]);
  expect(fitted({})).toEqual(['water', 'costs', undefined]);
});
