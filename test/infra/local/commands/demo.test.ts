import { readdir, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { expect, test } from 'vitest';
import { runCommand, scratchFolder } from '../run-command.ts';

test('the demo summarises the sample on both lanes through both providers, and prints what each lane cost', async () => {
  const folder = await scratchFolder();
  // Without --real, a configured provider must go unused.
  const command = runCommand(folder, ['demo'], { TMPDIR: folder, TWOLANE_PROVIDER_OPENAI_KIND: 'no such kind' });

  expect(await command.exited, command.output()).toBe(0);
  expect(command.output()).toContain('simulated');
  expect(command.output()).toMatch(/^batch lane, claude-haiku-5-5\S*, long\n.*lock/im);
  expect(command.output()).toMatch(/^batch +openai\/gpt-6-luna/m);
  expect(command.output()).toMatch(/^Sync lane: +\$0\.0*[1-9]\d* for 1 job$/m);
  expect(command.output()).toMatch(/^Batch lane: \$0\.0*[1-9]\d* for 6 jobs, .*50% saved$/m);
  expect((await readdir(folder)).filter((name) => name.includes('twolane'))).toEqual([]);
});

test.each([
  [['cut-short.pdf'], /^\S*cut-short\.pdf is a truncated PDF/],
  [['--model', 'gpt-4o-mini', 'missing.pdf'], /^There is no file .*missing\.pdf/],
  [['.'], /is a folder, not a file/],
  [['--real'], /^--real needs a provider/],
])('demo %j fails before it starts anything', async (args, message) => {
  const folder = await scratchFolder();
  await writeFile(path.join(folder, 'cut-short.pdf'), '%PDF-1.7\n1 0 obj');
  const command = runCommand(folder, ['demo', ...args]);
  expect(await command.exited).toBe(2);
  expect(command.output()).toMatch(message);
});
