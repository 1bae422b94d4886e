import { hash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const folder = new URL('../../../shared/platform/migrations/', import.meta.url);

// A database applies each migration once, so an edit would reach only new ones. Add a migration, and its line here.
const released = {
  '001-accounts.sql': '99b8909e19e3',
  '002-files.sql': 'a44a4c66b60a',
  '003-windows.sql': '5eb0aa95efd7',
  '004-jobs.sql': '1f0ad3175cc0',
  '005-tallies.sql': 'efc2b4dd117b',
  '006-profiles.sql': '34740a75342e',
  '007-prices.sql': '19b503daa27f',
  '008-batches.sql': 'c0c319178887',
  '009-tables.sql': '8a0d0087772c',
  '010-webhooks.sql': '06dea1de9c65',
  '011-benchmarks.sql': 'aa83387cd9e7',
  '012-retention.sql': '08554a996f58',
  '013-joined-keys.sql': '3718381942d0',
  '014-sync-jobs-by-owner.sql': '609a95b56567',
  '015-refused-jobs.sql': '717a7a443b1d',
  '016-provider-quirks.sql': '5e785226388c',
  '017-outcomes.sql': '2bf81bcad274',
  '018-refreshed-prices.sql': '882f3fee1998',
  '019-owners-in-turn.sql': '4756c0bb4eea',
  '020-held-calls.sql': 'c9b44d9a8081',
  '021-routes.sql': '88f598ac1d20',
  '022-fallbacks.sql': 'c8aaac29bef9',
  '023-cache-primers.sql': '35c3c8f02988',
  '024-inline-profiles.sql': '975b73e98e15',
  '025-traces.sql': '7e3ba4b5f228',
  '026-limits-on-people.sql': '75a861ae8f3c',
  '027-sign-in.sql': '2a41f0ec7d92',
  '028-owners-and-indexes.online.sql': '99169e60f11f',
  '029-retries.online.sql': 'c153777113ee',
  '030-archives.sql': 'c91020a22306',
  '031-less-to-write.sql': '85ffa6ba399e',
  '032-lists.online.sql': 'f58bb06648e5',
};

test('no migration has been changed, removed or renamed', () => {
  const digest = (name) => hash('sha256', readFileSync(new URL(name, folder), 'utf8').replaceAll('\r\n', '\n'));
  expect(Object.fromEntries(readdirSync(folder).map((name) => [name, digest(name).slice(0, 12)]))).toEqual(released);
});
