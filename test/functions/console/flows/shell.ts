import { expect, test } from 'vitest';
import { admin, hostile, stack, visit } from '../visit.ts';

test.concurrent(
  'a member signs in by link, with the key gone from the address, and out of every tab at once',
  async () => {
    const user = await admin.newUser({ name: hostile });
    await visit(user, '/jobs', async ({ page, sees, button, follow }) => {
      await sees('No jobs yet');
      expect(page.url()).toBe(`${stack.url}/console/jobs`);
      await sees(hostile, page.getByRole('banner'));
      await sees('Simulated', page.getByRole('banner'));
      expect(await page.getByRole('navigation').getByRole('link').allInnerTexts()).toEqual([
        'Overview',
        'Run',
        'Jobs',
        'Batches',
        'Usage',
        'Keys',
      ]);
      await follow('Batches');
      await sees('No batches yet');
      await follow('Usage');
      await sees('No usage in this period');

      const second = await page.context().newPage();
      await second.goto('/console/windows');
      await sees('This page is for admins', second);
      await button('Sign out', second).click();
      await page.getByLabel('API key').waitFor();
      expect(await page.evaluate(() => JSON.stringify([localStorage, sessionStorage]))).not.toContain(user.key);
    });
    expect(stack.logs()).not.toContain(user.key);
  },
);

test.concurrent('a member is told of a wrong key, and runs a job by keyboard alone', async () => {
  const user = await admin.newUser();
  const flow = async ({ page, sees, card }) => {
    const tabTo = async (control) => {
      await control.waitFor();
      for (let presses = 0; !(await control.evaluate((it) => it === document.activeElement)); presses++) {
        expect(presses).toBeLessThan(30);
        await page.keyboard.press('Tab');
      }
    };
    for (const key of ['twl_wrong', user.key]) {
      await tabTo(page.getByLabel('API key'));
      await page.keyboard.insertText(key);
      await page.keyboard.press('Enter');
      if (key !== user.key) await page.getByRole('alert').waitFor();
    }
    await tabTo(page.getByRole('textbox', { name: 'Message' }));
    await page.keyboard.insertText(hostile);
    await tabTo(page.getByRole('button', { name: 'Run now' }));
    await page.keyboard.press('Enter');
    await sees('Confidence', card('Result'));
    await sees(hostile, card('Input'));
  };
  await visit(null, '/run?profile=classify', flow, { refusals: ['401'] });
});

test.concurrent(
  'a member is shown loading and errors, told once of an outage, and signed out when their key is revoked',
  async ({ expect }) => {
    const user = await admin.newUser();
    const flow = async ({ page, sees, follow, problems }) => {
      await sees('Not found');
      const asked = Promise.withResolvers();
      await page.route('**/v1/batches?*', (route) => asked.resolve(route), { times: 1 });
      await follow('Go to the list');
      await page.getByRole('status', { name: 'Loading' }).waitFor();
      // The skeleton shows before the request leaves, and the newer route would take it.
      const first = await asked.promise;
      await page.route('**/v1/batches?*', (route) => route.abort());
      await first.abort();
      await sees('Twolane cannot be reached');
      await page.unrouteAll();
      await sees('No batches yet');

      await follow('Usage');
      await sees('No usage in this period');
      await sees('No limit is set');
      await page.context().setOffline(true);
      await page.clock.fastForward(15_000);
      const notices = () => page.getByText('This may be out of date').count();
      // More failures than the view has parts, so each part has had its chance to say so.
      await expect.poll(() => problems.filter((each) => each.includes('DISCONNECTED')).length).toBeGreaterThan(4);
      expect(await notices()).toBe(1);
      await page.context().setOffline(false);
      await expect.poll(notices).toBe(0);

      const [key] = (await admin.get(`/v1/admin/users/${user.id}/keys`)).data;
      await admin.delete(`/v1/admin/users/${user.id}/keys/${key.id}`);
      await page.clock.fastForward(15_000);
      await sees('The key has been revoked');
      await page.getByLabel('API key').waitFor();
    };
    const refusals = ['404', 'ERR_FAILED', 'ERR_INTERNET_DISCONNECTED', '401'];
    await visit(user, '/batches/batch_missing', flow, { refusals, clock: true });
  },
);
