import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { openBody } from '../../../functions/api/http/read-body.ts';

test("one user's large bodies wait for each other, and keep neither a small one nor another user's waiting", async () => {
  const pastTheStart = [];
  /** A body of this length, whose sender stalls after its start. */
  function send(owner, bytes) {
    const chunks = [new Uint8Array(Math.min(bytes, 1.1e6))];
    const pull = (stream) => (chunks.length > 0 ? stream.enqueue(chunks.pop()) : void pastTheStart.push(owner));
    const body = new ReadableStream({ pull }, { highWaterMark: 0 });
    const sent = openBody({ body, headers: new Headers({ 'content-length': bytes }) }, owner);
    void sent.json(false);
    return sent;
  }
  const [first] = Array.from({ length: 5 }, () => send('a', 50e6));
  const theirs = send('b', 50e6);
  send('a', 100);
  await setImmediate();
  expect(pastTheStart.toSorted().join('')).toBe('aaaab');
  for (const answered of [first, theirs]) answered[Symbol.dispose]();
  await setImmediate();
  expect(pastTheStart.toSorted().join('')).toBe('aaaaab');
});
