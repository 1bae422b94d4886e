import { constants, deflateSync } from 'node:zlib';
import { afterEach, expect, test } from 'vitest';
import { readDocument } from '../../../shared/documents/read-document.ts';
import { readLimits } from '../../../shared/platform/read-in-thread.ts';
import { pdfDrawing, pdfOf } from '../../support/pdfs.ts';

const defaults = { ...readLimits };
afterEach(() => Object.assign(readLimits, defaults));

const ordinary = await pdfOf(['Hello']);
const strokes = await pdfDrawing(deflateSync('0 0 m 9 9 l S\n'.repeat(3e6)));

test("an ordinary PDF does not wait for another owner's pile, which is not loaded while it waits", async () => {
  const firstOfPile = Promise.withResolvers();
  const loaded = [];
  const pile = [0, 1, 2].map((index) => readDocument('a', () => (loaded.push(index), firstOfPile.promise)));
  expect(await readDocument('b', () => ordinary)).toMatchObject({ text: 'Hello' });
  expect(loaded).toEqual([0]);
  firstOfPile.resolve(ordinary);
  expect((await Promise.all(pile)).map(({ text }) => text)).toEqual(['Hello', 'Hello', 'Hello']);
});

test('a page that takes too long is stopped in the middle, and the next file is read', async () => {
  readLimits.seconds = () => 0.1;
  expect(await readDocument('a', () => strokes)).toEqual({
    code: 'pdf_too_complex',
    problem: expect.stringMatching(/^takes over 0.1 s to read/),
  });
  Object.assign(readLimits, defaults);
  expect(await readDocument('a', () => ordinary)).toMatchObject({ text: 'Hello' });
});

test('a stream that inflates to gigabytes is stopped, though its buffers are not in the heap', async () => {
  readLimits.bytes = 80e6;
  const start = deflateSync(Buffer.alloc(10e6, ' '), { finishFlush: constants.Z_FULL_FLUSH });
  const bomb = await pdfDrawing(Buffer.concat([start, ...Array(300).fill(start.subarray(2))]));
  expect(await readDocument('a', () => bomb)).toEqual({
    code: 'pdf_too_complex',
    problem: expect.stringMatching(/^takes over 80 MB of memory to read/),
  });
});
