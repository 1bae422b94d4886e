import { expect, test } from 'vitest';
import { bought, csvOf, runTable } from '../../../shared/batches/tables/run-table.ts';
import { admin, batchOf, hostile, requestLine, stack, visit } from '../visit.ts';

test.concurrent(
  'a member is led from the overview to failed rows and their cause, and runs only those again',
  async ({ expect }) => {
    const user = await admin.newUser();
    const texts = Array.from({ length: 30 }, (_, at) =>
      at % 10 === 1 ? `${hostile} fails first ${at}.` : `Row ${at}`,
    );
    for (const at of [1, 11, 21]) {
      const effect = { type: 'error', status: 400, message: `${hostile} refused req_${at}` };
      await stack.simulator.addFault({ operation: 'call', match: `fails first ${at}.`, times: 1, effect });
    }
    const first = await runTable(user, csvOf(texts), { reuse: false });
    await visit(user, '/overview', async ({ page, sees, card, button, rows, follow, confirm, download }) => {
      await sees('3 of 30 rows failed in tickets.csv', card('Needs attention'));
      await sees('Partly failed', rows('Latest batches'));
      await follow('Open batch');
      await sees(`${hostile} refused req_1`, rows('Failures by cause'));
      expect(await rows('Failures by cause').allInnerTexts()).toEqual([expect.stringContaining('Rows 3, 13, 23')]);
      await sees(first.rows[0].label, rows('Rows').filter({ hasText: 'Row 0' }));
      await button('Next').press('Enter');
      await expect.poll(() => rows('Rows').count()).toBe(5);
      await page.getByRole('radio', { name: 'Failed' }).press('Space');
      await expect.poll(() => rows('Rows').filter({ hasText: hostile }).count()).toBe(3);

      await confirm('Run these rows again');
      await sees('30 answered', card('Progress'));
      expect((await download('Results as CSV')).text.trim().split('\n')).toHaveLength(31);
      expect(await bought(user)).toHaveLength(30);
      await card('Details').getByRole('link').click();
      await sees('Open the later run');
      await follow('Overview');
      await sees('Nothing needs attention');
    });
  },
);

test.concurrent(
  'a member sees a batch with no answer as failed, and is not told that all is well when that is unknown',
  async () => {
    const [user, model] = [await admin.newUser(), 'gpt-4.1-mini-2025-04-14'];
    const effect = { type: 'error', status: 400, message: 'Never this.' };
    await stack.simulator.addFault({ operation: 'line', match: model, effect });
    const { id } = await batchOf(user, [requestLine('a', 'One', model), requestLine('b', 'Two', model)]);
    const flow = async ({ page, sees, card, follow, rows, button }) => {
      await button('Run these requests again').waitFor();
      await sees('Failed', page.locator('.heading'));
      await sees('Lines 1, 2', card('2 requests failed'));
      await page.route('**/v1/problems?*', (route) => route.abort());
      await follow('Overview');
      await sees('could not check all that may need attention');
      await sees('Failed', rows('Latest batches'));
      expect(await page.getByText('Nothing needs attention').count()).toBe(0);
    };
    await visit(user, `/batches/${id}`, flow, { refusals: ['ERR_FAILED'] });
    expect((await user.get(`/v1/batches/${id}`)).status).toBe('completed');
    await visit(admin, '/windows?status=completed', ({ sees, rows }) =>
      sees('Failed', rows('Windows').filter({ hasText: model })),
    );
  },
);
