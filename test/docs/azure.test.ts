import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { optionNames } from '../../infra/azure/config.ts';

test('docs/guides/deploy.md has a row for every option and every value of host.json', async () => {
  const read = (file) => readFile(new URL(`../../${file}`, import.meta.url), 'utf8');
  const leaves = (object) =>
    Object.entries(object).flatMap(([name, value]) => (typeof value === 'object' ? leaves(value) : [name]));
  const { functionTimeout, logging, extensions } = JSON.parse(await read('host.json'));
  const tuned = { functionTimeout, logging, extensions };
  const firstCells = (await read('docs/guides/deploy.md')).match(/^\|[^|]+/gm).join();
  for (const name of [...optionNames, ...leaves(tuned)]) expect(firstCells).toContain(`${name}\``);
});
