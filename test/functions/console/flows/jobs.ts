import { expect, test } from 'vitest';
import { answerTo, chat, samplePdf } from '../../../support/api.ts';
import { admin, batchOf, hostile, requestLine, stack, visit } from '../visit.ts';

test.concurrent(
  'a member filters and pages through jobs, and a refresh leaves the focus where it was',
  async ({ expect }) => {
    const user = await admin.newUser();
    const first = await user.run({ ...chat(hostile), mode: 'batch', metadata: { '<img src=x>': hostile } });
    await user.post('/v1/jobs/bulk', { jobs: Array.from({ length: 25 }, (_, index) => chat(`Job ${index}`)) });
    const flow = async ({ page, sees, card, button, rows }) => {
      await expect.poll(() => rows('Jobs').count()).toBe(25);
      await page.getByLabel('Lane').focus();
      await user.run(chat('The latest'));
      await page.clock.fastForward(10_000);
      await sees(answerTo('The latest'));
      expect(await page.evaluate(() => document.activeElement.ariaLabel)).toBe('Lane');

      await button('Older').press('Enter');
      await expect.poll(() => rows('Jobs').count()).toBe(2);
      await page.keyboard.press('Tab');
      expect(await rows('Jobs').first().locator('a:focus').count()).toBe(1);
      await page.getByLabel('Status').selectOption('Expired');
      await sees('No jobs match');
      await page.getByRole('link', { name: 'Clear filters' }).click();
      await page.getByLabel('Lane').selectOption('Batch');
      await expect.poll(() => rows('Jobs').count()).toBe(1);
      await rows('Jobs').getByText('Completed').click();
      await sees(first.output.text, card('Result'));
      await sees(hostile, card('Metadata'));
      await page.getByText('The request').click();
      await sees(`"content": "${hostile}"`, card('Result'));
      await page.goBack();
      await expect.poll(() => page.getByLabel('Lane').inputValue()).toBe('batch');
    };
    await visit(user, '/jobs', flow, { clock: true });
  },
);

test.concurrent('a member cancels a job once they have confirmed it, retries it, and deletes it', async () => {
  const user = await admin.newUser();
  const job = await user.create({ ...chat('This stalls', 'gpt-4.1-nano'), mode: 'batch' });
  await visit(user, `/jobs/${job.id}`, async ({ page, sees, button, confirm, shownId, card }) => {
    await button('Cancel job').click();
    await page.keyboard.press('Escape');
    await page.getByRole('dialog').waitFor({ state: 'hidden' });
    expect((await user.get(`/v1/jobs/${job.id}`)).finished_at).toBeNull();

    await confirm('Cancel job');
    await button('Retry').click();
    await sees('Retry of');
    expect(await user.get(`/v1/jobs/${await shownId('job_')}`)).toMatchObject({ retry_of: job.id });
    await card('Details').getByRole('link').click();
    await confirm('Delete');
    expect((await user.send('GET', `/v1/jobs/${job.id}`)).status).toBe(404);
  });
});

test.concurrent(
  'a member is told that a job, its steps and a batch are held, and not what the provider said of the account',
  async () => {
    const [user, model] = [await admin.newUser(), 'gpt-4.1-2025-04-14'];
    const effect = { type: 'error', status: 429, message: 'Limit of org-secret.' };
    await stack.simulator.addFault({ operation: 'call', match: model, effect: { ...effect, retryAfterSeconds: 500 } });
    await stack.simulator.addFault({ operation: 'line', match: model, effect });
    const document = (await user.upload(samplePdf)).id;
    const job = await user.create({ profile: 'paper-explainer', model, input: { document } });
    const batch = await batchOf(user, [requestLine('a', 'Held', model)]);
    await visit(user, `/jobs/${job.id}`, async ({ page, sees, follow, rows }) => {
      await sees(/quota at the provider is used up.*tried again in \d+ min/);
      expect(await page.locator('main').innerText()).not.toContain('org-secret');
      await follow('Jobs');
      await sees('Held', rows('Jobs'));
      await page.goto(`/console/batches/${batch.id}`);
      await sees('Held at the provider');
      await follow('Overview');
      await sees(`Your work is held at openai/${model}`);
      expect(await page.locator('main').innerText()).not.toContain('org-secret');
    });
    await Promise.all([user.post(`/v1/jobs/${job.id}/cancel`), user.post(`/v1/batches/${batch.id}/cancel`)]);
  },
);
