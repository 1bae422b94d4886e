import { expect, test } from 'vitest';
import { patienceOf, planHold } from '../../../shared/calls/patience.ts';

/** How long each request of one try is held, if the job never ends. */
function holdsOf(headers) {
  const holds = [];
  for (let soFar = { redirects: 0, seconds: 0 }; ;) {
    const { seconds, mayRedirect } = planHold(patienceOf(headers), soFar, 200);
    holds.push(seconds);
    if (!mayRedirect) return holds;
    soFar = { redirects: soFar.redirects + 1, seconds: soFar.seconds + seconds };
  }
}

const python = (timeout) => ({
  'x-stainless-lang': 'python',
  'x-stainless-timeout': timeout,
  'x-stainless-read-timeout': timeout,
});
const node = { 'x-stainless-lang': 'js' };

test.each([
  ['Python', python('600'), Array(21).fill(200)],
  ['Python with a timeout of 30 s', python('30.0'), Array(21).fill(24)],
  ['Python with no timeout', python('None'), Array(21).fill(200)],
  ['Node', node, [200, 200, 180]],
  ['Node with a timeout of 60 s', { ...node, 'x-stainless-timeout': '60' }, [48]],
  ["Node's AzureOpenAI", { ...node, 'api-key': 'key' }, [200]],
  ['an unknown client', {}, Array(10).fill(200)],
])('a try of %s ends before its client gives up', (_, headers, holds) => expect(holdsOf(headers)).toEqual(holds));
