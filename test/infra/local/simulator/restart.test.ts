import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { chat, clientsFor, fileLines, ids, linesRun, reaches, submitChats, temporaryDirectory } from './clients.ts';
import type { Clients } from './clients.ts';

const script = path.join(import.meta.dirname, '../../../../infra/local/simulator/main.ts');

async function launch(dataDir: string): Promise<Clients & { child: ChildProcess }> {
  const child = fork(script, ['--data-dir', dataDir, '--batch-seconds', '0'], { execArgv: [] });
  onTestFinished(() => void child.kill('SIGKILL'));
  const [{ url }] = (await once(child, 'message')) as [{ url: string }];
  return { ...clientsFor(url), child };
}

test('files, batches and the bill survive a kill, and the process ends with its parent’s channel', async () => {
  const dataDir = await temporaryDirectory();
  const first = await launch(dataDir);
  await first.openai.chat.completions.create(chat('Hello'));
  await first.control.addFault({ operation: 'batch', effect: { type: 'stall', afterLines: 20 } });
  const created = await submitChats(first, 50);
  await expect.poll(() => linesRun(first, created)).toBe(20);
  const billed = await first.control.bill();
  first.child.kill('SIGKILL');
  await once(first.child, 'exit');
  // What a kill in the middle of a write leaves behind.
  for (const file of ['sync-bill.jsonl', `batches/${created.id}.output`, `batches/${created.id}.bill`]) {
    appendFileSync(path.join(dataDir, file), '{"torn');
  }

  const second = await launch(dataDir);
  expect(await second.control.bill()).toEqual(billed);
  expect((await second.openai.files.retrieve(created.input_file_id)).purpose).toBe('batch');
  await second.control.finish();
  const lines = await fileLines(second, (await reaches(second, created, 'completed')).output_file_id);
  expect(lines.map((line) => line.custom_id).sort()).toEqual(ids(50).sort());
  expect(await second.control.bill()).toHaveLength(51);

  second.child.disconnect();
  expect(await once(second.child, 'exit')).toEqual([0, null]);
});
