import { test } from 'vitest';
import { drop, hostile, open } from '../visit.ts';

test.concurrent(
  'a member writes a prompt over a table, tries it on five rows, and pays only for the rest',
  async ({ expect, onTestFinished }) => {
    const tab = await open(
      '/run?source=prompt',
      { onTestFinished },
      { allowed_models: ['claude-haiku-5-5', 'gpt-4o-mini'] },
    );
    const { page, user, sees, button, card, rows, shownId, errors } = tab;
    const lines = Array.from({ length: 8 }, (_, at) => `${at + 1},Complaint ${at + 1} ${hostile}`);
    await drop(page, 't.csv', ['No,What they wrote', ...lines].join('\n'));
    const prompt = page.getByLabel('Prompt', { exact: true });
    await prompt.fill('Judge {{Wrong}}');
    await sees(/no column "Wrong".*Write one of those in the prompt\.$/);
    await prompt.fill('Judge ');
    await button('What they wrote').press('Enter');
    await page.keyboard.type(' now.');
    expect(await prompt.inputValue()).toBe('Judge {{What they wrote}} now.');

    await button('Add a field').press('Enter');
    await page.locator('[name=field]:focus').fill('How urgent');
    await page.getByLabel('Type').selectOption('One of a list');
    await sees('List two or more options');
    await page.getByLabel('Options').fill('low, high');
    await page.getByLabel('Model').fill('gpt-4o-mini');
    await sees('8 requests');
    await page.getByLabel('Model').press('Enter');

    await button('Try on 5 rows').press('Enter');
    await sees('3 requests');
    await expect
      .poll(() =>
        rows('Rows')
          .filter({ hasText: /low|high/ })
          .count(),
      )
      .toBe(5);
    await sees(`Complaint 5 ${hostile}`, card('Trial'));
    const [jobTab] = await Promise.all([
      page.context().waitForEvent('page'),
      rows('Rows').getByText('Completed').first().click(),
    ]);
    await jobTab.waitForURL(/\/jobs\/job_/);
    await button('Run on the batch lane').press('Enter');
    const id = await shownId('batch_');
    await sees('8 answered');
    expect(await user.get(`/v1/batches/${id}`)).toMatchObject({
      mode: 'batch',
      model: expect.stringContaining('gpt-4o-mini'),
      table: { reused_rows: 5, output_columns: ['How urgent', 'error'] },
    });
    expect((await user.get('/v1/batches')).data).toHaveLength(2);
    expect([errors(), await page.locator('img').count()]).toEqual([[], 0]);
  },
);
