import { expect, test } from 'vitest';
import { stack } from '../visit.ts';

test.concurrent('the page comes with a strict policy, and its assets are compressed and cached for good', async () => {
  const page = await fetch(`${stack.url}/console/jobs/job_1`);
  const policy = page.headers.get('content-security-policy');
  expect(policy).toMatch(/^default-src 'none';.*frame-ancestors 'none'.*require-trusted-types-for 'script'/);
  expect(policy).not.toMatch(/unsafe|\*|https?:|data:/);
  expect(page.headers.get('cache-control')).toBe('no-cache');
  expect(page.headers.get('x-request-id')).toMatch(/^req_/);
  const again = await fetch(`${stack.url}/console`, { headers: { 'if-none-match': page.headers.get('etag') } });
  expect(again.status).toBe(304);

  const assets = (await page.text()).match(/\/console\/assets\/[^"]+/g);
  expect(assets).toHaveLength(3);
  for (const asset of assets) {
    const [zipped, plain] = await Promise.all(
      ['gzip', 'gzip;q=0'].map((coding) => fetch(stack.url + asset, { headers: { 'accept-encoding': coding } })),
    );
    expect([zipped, plain].map(({ headers }) => headers.get('content-encoding'))).toEqual(['gzip', null]);
    expect(zipped.headers.get('cache-control')).toContain('immutable');
    expect(await zipped.text()).toBe(await plain.text());
  }
  for (const name of ['gone.js', '..%2Findex.mjs']) {
    expect((await fetch(`${stack.url}/console/assets/${name}`)).status).toBe(404);
  }
});
