import { existsSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { codeSpans, pages, read, root } from './pages.ts';

const codeBlock = /^ *```.*\n[^]*?^ *```$/gm;
const proseOf = (page: string) => read(page).replace(codeBlock, '');
const exists = (file: string) => existsSync(path.join(root, file));

/** As GitHub makes them. */
function anchorsOf(page: string): string[] {
  return [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function relativeLinksOf(page: string): { link: string; file: string; anchor?: string }[] {
  const links = [...proseOf(page).matchAll(/\]\(([^)\s]+)\)/g)].map(([, link]) => link);
  return links
    .filter((link) => !URL.canParse(link))
    .map((link) => {
      const [target, anchor] = link.split('#');
      return { link, file: target ? path.join(path.dirname(page), target) : page, anchor };
    });
}

test.each(pages)('every relative link in %s leads to a file, and to a heading where it names one', (page) => {
  const broken = relativeLinksOf(page).filter(
    ({ file, anchor }) => !exists(file) || (anchor && file.endsWith('.md') && !anchorsOf(file).includes(anchor)),
  );
  expect(broken.map(({ link }) => link)).toEqual([]);
});

test.each(pages)('every path of this repository that %s names exists', (page) => {
  const code = [...codeSpans(proseOf(page)), ...(read(page).match(codeBlock) ?? [])].join('\n');
  // A path with a placeholder in it, such as `<name>` or `*`, is checked as far as the folder before that.
  const paths = code.match(/(?<![\w./-])(?:\.ci|\.github|docs|functions|infra|shared|test)\/[\w./-]*[<*{…]?/g) ?? [];
  expect(paths.map((each) => each.replace(/[^/]*[<*{…]$/, '')).filter((each) => !exists(each))).toEqual([]);
});

test('the README links to every page of the manual', () => {
  const linked = relativeLinksOf('README.md').map(({ file }) => file);
  expect(pages.filter((page) => page.startsWith('docs') && !linked.includes(page))).toEqual([]);
});
