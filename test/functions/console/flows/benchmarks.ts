import { expect, test } from 'vitest';
import { admin, visit } from '../visit.ts';

test.concurrent('an admin sees the estimate of a benchmark, runs it, and compares the lanes', async () => {
  const flow = async ({ page, sees, button, rows }) => {
    await sees('No benchmark runs yet');
    await button('New run').first().click();
    await page.getByLabel('Profile').and(page.locator(':focus')).selectOption('classify');
    await sees('This will run against the simulator');
    expect(await page.getByLabel('Estimate').innerText()).toMatch(/Total, up to\s+\$0\.\d+/);
    expect((await admin.get('/v1/admin/benchmarks')).data).toEqual([]);
    // The first answer is lost on its way back.
    await page.route('**/v1/admin/benchmarks', (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await button('Start run').click();
    await page.getByRole('dialog').getByRole('alert').waitFor();
    await button('Start run').click();
    await sees('20 of 20');
    expect((await admin.get('/v1/admin/benchmarks')).data).toHaveLength(1);
    await sees('50%');
    await sees("These latencies are the simulator's");
    await page.getByRole('img', { name: /The median is \d.* on the sync lane and \d.* on the batch lane/ }).waitFor();
    expect(await rows('Jobs').count()).toBe(20);
  };
  await visit(admin, '/benchmarks', flow, { refusals: ['ERR_FAILED'] });
});
