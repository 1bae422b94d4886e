import { expect, test } from 'vitest';
import { optionNames } from '../../infra/azure/config.ts';
import { sizes } from '../../infra/azure/sizes.ts';
import { codeSpans, read, tableRows } from './pages.ts';

const [options, hostValues] = read('docs/reference/azure.md').split('## host.json').map(tableRows);
const namesOf = (rows: string[][]) => rows.flatMap(([names]) => codeSpans(names));

test('the reference lists every option of the deployment, and no other', () => {
  expect(namesOf(options).sort()).toEqual(optionNames.toSorted());
});

test("the reference gives each size's own defaults", () => {
  const documented = options.filter((row) => row.length === 4).map((row) => row.slice(0, 3).flatMap(codeSpans));
  const actual = optionNames
    .filter((name) => name in sizes.small)
    .map((name) => [name, String(sizes.small[name]), String(sizes.production[name])]);
  expect(documented).toEqual(actual);
});

test('the reference gives a reason for every value that host.json tunes, and for no other', () => {
  const leaves = (object) =>
    Object.entries(object).flatMap(([name, value]) => (typeof value === 'object' ? leaves(value) : [name]));
  const { functionTimeout, logging, extensions } = JSON.parse(read('host.json'));
  const listed = namesOf(hostValues).map((name) => name.replace(/^logLevel\./, ''));
  expect(listed.sort()).toEqual(leaves({ functionTimeout, logging, extensions }).sort());
});
