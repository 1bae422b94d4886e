// That nothing moves along an arrow that is not drawn is checked by every test that uses support/rig.ts.
import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { diagrams } from './state-diagrams.ts';

const namesIn = (arrows) => [...new Set(arrows.flatMap(({ by }) => by))].sort();

async function exportsOf(folder) {
  const url = new URL(`../../${folder}/`, import.meta.url);
  return Promise.all(readdirSync(url).map(async (file) => [file, Object.keys(await import(new URL(file, url).href))]));
}

test("a job's diagram has each file of transitions, under the name of its statement, and nothing else", async () => {
  const statements = (await exportsOf('shared/jobs/transitions')).map(([file, names]) =>
    names.find((name) => name === file.replace('-jobs.ts', 'Jobs')),
  );
  expect(namesIn(diagrams.jobs)).toEqual(statements.sort());
});

test("a window's diagram names functions of the batch lane, and every way to close a window", async () => {
  const names = (await exportsOf('shared/batch-lane')).flatMap(([, each]) => each);
  expect(names).toEqual(expect.arrayContaining(namesIn(diagrams.windows)));
  expect(namesIn(diagrams.windows)).toEqual(expect.arrayContaining(names.filter((name) => name.startsWith('close'))));
});
