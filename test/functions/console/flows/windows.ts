import { expect, test } from 'vitest';
import { chat } from '../../../support/api.ts';
import { admin, visit } from '../visit.ts';

test.concurrent(
  "an admin looks into a window, downloads what was sent, and cancels it with another user's job",
  async () => {
    const user = await admin.newUser({ name: 'Owner of the window' });
    const job = await user.create({ ...chat('This stalls', 'gpt-5-nano'), mode: 'batch' });
    await visit(admin, '/windows', async ({ sees, confirm, download, rows, shownId, page }) => {
      await confirm('Flush');
      await sees(/waiting/, page.locator('.toasts'));
      await rows('Windows')
        .filter({ hasText: 'gpt-5-nano' })
        .filter({ hasText: 'Submitted' })
        .getByRole('link')
        .click();
      await sees((await admin.get(`/v1/admin/windows/${await shownId('win_')}`)).provider_batch_id);
      await sees('Owner of the window', rows('Jobs'));
      expect((await download('Input')).text).toContain('This stalls');
      await confirm('Cancel window');
      expect((await user.ended(job)).status).toBe('cancelled');
    });
  },
);
