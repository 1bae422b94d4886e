import { randomBytes } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { beforeAll, expect, test } from 'vitest';
import { createBlobs } from '../../../shared/platform/blobs.ts';
import { compressed } from '../../../shared/platform/compressed-blobs.ts';
import { connectStorage } from '../../../shared/platform/storage.ts';
import { createResources } from '../../support/stack.ts';

let plain, blobs;
beforeAll(async () => {
  plain = createBlobs(connectStorage({ connectionString: (await createResources()).storage }));
  blobs = compressed(plain);
});

const contentOf = async (name) => buffer(await blobs.read(name));

test.for([0, 1, 9e6])('%i bytes come back whole', async (bytes) => {
  const content = randomBytes(bytes);
  expect(await blobs.write('whole', [content.subarray(0, 7), content.subarray(7)])).toBe(bytes);
  expect(await blobs.size('whole')).toBe(bytes);
  expect((await contentOf('whole')).equals(content)).toBe(true);
});

test('one that release 1 stored is read, and is gone once it has been written again or removed', async () => {
  for (const name of ['rewritten', 'removed']) await plain.write(name, [Buffer.from('old')]);
  expect(String(await contentOf('rewritten'))).toBe('old');
  await blobs.write('rewritten', [Buffer.from('new'.repeat(1e4))]);
  await blobs.remove('removed');
  expect([await plain.exists('rewritten'), await blobs.exists('removed')]).toEqual([false, false]);
  expect(await plain.size('rewritten.zst')).toBeLessThan(100);
});

test('a write that fails on either side stops the other, and leaves what was there', async () => {
  await blobs.write('kept', [Buffer.from('first')]);
  let ended = 0;
  async function* content(megabytes) {
    try {
      for (let count = 0; count < megabytes; count++) yield randomBytes(1e6);
      throw new Error('The source broke.');
    } finally {
      ended++;
    }
  }
  await expect(blobs.write('kept', content(5))).rejects.toThrow('The source broke.');
  async function write(_, chunks) {
    for await (const chunk of chunks) if (chunk.length > 0) throw new Error('Storage is away.');
  }
  const away = compressed({ ...plain, write });
  await expect(away.write('kept', content(Infinity))).rejects.toThrow('Storage is away.');
  expect(ended).toBe(2);
  expect(String(await contentOf('kept'))).toBe('first');
});
