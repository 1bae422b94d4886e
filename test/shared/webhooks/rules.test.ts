import { describe, expect, test } from 'vitest';
import { receiverOf } from '../../../shared/platform/webhook-outbox.ts';
import { maxPayloadBytes, payloadOf } from '../../../shared/webhooks/payloads.ts';
import { nextDelivery } from '../../../shared/webhooks/record-deliveries.ts';
import { shareDeliveries, slots } from '../../../shared/webhooks/share-deliveries.ts';

describe('retries', () => {
  const refused = (status_code, retryAfterSeconds?) => ({
    delivery: { status_code, error: { code: 'rejected' } },
    retryAfterSeconds,
  });
  const fresh = { failures: 0, failing_seconds: 0 };

  test.each([0.1, 5, 600])('go on for three days, ever further apart, from a first wait of %d s', (first) => {
    const waits = [];
    const webhook = { ...fresh };
    for (let next; (next = nextDelivery(webhook, refused(500), first, 0)).status === 'pending'; webhook.failures++) {
      waits.push(next.waitSeconds);
      webhook.failing_seconds += next.waitSeconds;
    }
    expect(Math.floor(webhook.failing_seconds / 86_400)).toBe(3);
    expect(waits).toEqual(waits.toSorted((a, b) => a - b));
    expect([waits[0], waits.at(-1)]).toEqual([first, 4 * 3600]);
    expect(waits.length).toBeLessThan(32);
  });

  test('wait as long as Retry-After asks, up to four hours', () => {
    const waits = [-60, 120, 1e12].map((asked) => nextDelivery(fresh, refused(429, asked), 5, 0).waitSeconds);
    expect(waits).toEqual([5, 120, 4 * 3600]);
  });

  test('stop for 410 Gone, and for no other status', () => {
    const statuses = [400, 401, 404, 410, 503].map((code) => nextDelivery(fresh, refused(code), 5).status);
    expect(statuses).toEqual(['pending', 'pending', 'pending', 'failed', 'pending']);
  });
});

describe('slots', () => {
  const queue = (owner_id, receiver) => ({ owner_id, receiver });
  const fill = (queues, inFlight = []) =>
    shareDeliveries(queues, inFlight).flatMap((share) => Array(share.slots).fill(share));
  const many = (count) => Array.from({ length: count }, (_, index) => queue('a', `slow ${index}`));

  test('are limited for a receiver, counting those in flight', () => {
    expect(fill(many(1))).toHaveLength(slots.perReceiver);
    expect(fill(many(1), fill(many(1)).slice(3))).toHaveLength(3);
  });

  test("are left for an owner's other receiver when many of theirs are slow", () => {
    const slow = many(40);
    expect(fill([...slow, queue('a', 'fast')], fill(slow)).map(({ receiver }) => receiver)).toEqual(['fast']);
  });

  test("are all there for another owner when one's are used up", () => {
    const slow = many(1000);
    expect(fill(slow)).toHaveLength(slots.perOwner);
    const next = fill([...slow, queue('b', 'slow 0')], fill(slow));
    expect(next.map(({ owner_id }) => owner_id)).toEqual(Array(slots.perReceiver).fill('b'));
  });

  test('are shared by URLs that differ only after the first path segment', () => {
    const urls = ['/orders/1', '/orders/2', '/orders?n=3', '/alerts'].map((path) => `https://hooks.example${path}`);
    expect([...new Set(urls.map(receiverOf))]).toEqual([
      'https://hooks.example/orders',
      'https://hooks.example/alerts',
    ]);
  });
});

describe('a payload', () => {
  const announce = (job) => payloadOf({ type: 'job.completed', created_at: new Date(0) }, job);
  const job = (characters) => ({
    id: 'job_1',
    output: { text: 'é'.repeat(characters) },
    response: 'é'.repeat(characters),
  });

  test('holds the whole subject where that fits', () => {
    const expected = { type: 'job.completed', timestamp: '1970-01-01T00:00:00.000Z', data: job(10) };
    expect(JSON.parse(announce(job(10)))).toEqual(expected);
  });

  test.each([
    [30_000, ['response']],
    [60_000, ['response', 'output']],
  ])('with an answer of %d characters does without %j, and says so', (characters, omitted) => {
    const text = announce(job(characters));
    expect(Buffer.byteLength(text)).toBeLessThanOrEqual(maxPayloadBytes);
    expect(JSON.parse(text)).toMatchObject({ omitted, data: { id: 'job_1', response: null } });
  });
});
