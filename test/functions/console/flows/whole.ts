import { expect, test } from 'vitest';
import { chat } from '../../../support/api.ts';
import { admin, batchOf, hostile, injected, requestLine, visit } from '../visit.ts';

// These look at all that the other tests have left, so they come last and run alone.
test("the overview counts a lane's jobs as the API does", () =>
  visit(admin, '/overview', async ({ sees, card }) => {
    const { lanes } = await admin.get('/v1/admin/metrics');
    await sees(new RegExp(`^Completed${lanes.sync.completed}$`), card('Sync lane'));
  }));

test('every view fits a phone and a small laptop, in the dark', async () => {
  const batch = await batchOf(admin, [requestLine('a', hostile)]);
  const job = await admin.run({ ...chat('x'.repeat(300)), metadata: { note: 'y'.repeat(500) } });
  const phone = { viewport: { width: 360, height: 740 }, hasTouch: true, colorScheme: 'dark' };
  await visit(
    admin,
    `/jobs/${job.id}`,
    async ({ page, button, sees }) => {
      async function expectToFit(title) {
        await sees(title, page.getByRole('heading', { level: 1 }));
        await page.locator('.skeleton').first().waitFor({ state: 'detached' });
        // At 1000 and 1200 the sidebar, and then more columns, have just come in.
        for (const width of [1200, 1000, 360]) {
          await page.setViewportSize({ width, height: 740 });
          const cutOff = (all) =>
            all.filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.className);
          expect([title, width, await page.locator('html, .table').evaluateAll(cutOff)]).toEqual([title, width, []]);
        }
        expect(await page.locator(injected).count()).toBe(0);
      }
      const background = () => page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor);
      await expectToFit('chat/completions');
      await page.goto(`/console/batches/${batch.id}`);
      await expectToFit('lines.jsonl');
      const views = await page.locator('.sidebar nav a').allTextContents();
      expect(views).toHaveLength(13);
      for (const name of views) {
        await button('Menu').tap();
        await page.getByRole('navigation', { name: 'Views' }).getByRole('link', { name, exact: true }).tap();
        await expectToFit(name);
      }
      expect(await background()).toBe('rgb(15, 16, 19)');
      await button('Menu').press('Enter');
      await page.keyboard.press('Tab');
      await page.keyboard.press('Escape');
      await page.locator('[aria-label=Menu][aria-expanded=false]:focus').tap();
      await page.getByRole('button', { name: /^Theme/ }).tap();
      expect(await background()).toBe('rgb(247, 247, 248)');
    },
    phone,
  );
});
