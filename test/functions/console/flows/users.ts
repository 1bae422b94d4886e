import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { answerTo, apiOf } from '../../../support/api.ts';
import { admin, hostile, stack, visit } from '../visit.ts';

test.concurrent('an admin adds a user with a budget, issues a key, and revokes it', async () => {
  await visit(
    admin,
    '/users',
    async ({ page, sees, button, confirm }) => {
      await button('New user').click();
      await page.getByLabel('Name').fill(`New ${hostile}`);
      await page.getByLabel('Monthly budget').fill('a lot');
      await button('Add user').click();
      await sees('must be an amount in dollars');
      await page.getByLabel('Monthly budget').fill('$12.50');
      await button('Add user').click();
      await sees('left of $12.50');

      await button('New key').click();
      await page.getByLabel('What it is for').fill(hostile);
      await button('Issue key').click();
      const theirs = apiOf(stack.url, await page.getByRole('dialog').locator('code').innerText());
      expect(await theirs.get('/v1/me')).toMatchObject({ name: `New ${hostile}`, monthly_budget_usd: '12.5' });
      await button('Done').click();
      await confirm('Revoke');
      await sees('Revoked');
      expect((await theirs.send('GET', '/v1/me')).status).toBe(401);
    },
    { refusals: ['400'] },
  );
});

test.concurrent(
  "an admin limits a user's models, and finds that among the changes with the key that they made by keyboard",
  async () => {
    const user = await admin.newUser({ name: hostile });
    await visit(admin, `/users/${user.id}`, async ({ page, sees, button, card }) => {
      await button('Edit').click();
      await page.getByLabel('Allow only some models').check();
      await page.getByRole('textbox', { name: 'Allowed models' }).fill('gpt-5-nano\nclaude-haiku-5-5');
      await button('Save').click();
      await sees('claude-haiku-5-5', card('Allowed models'));
    });
    await visit(user, '/keys', async ({ page, sees, button }) => {
      await button('New key').press('Enter');
      await page.keyboard.type('laptop');
      await page.keyboard.press('Tab');
      await page.keyboard.press('ArrowDown');
      await button('Issue key').press('Enter');
      const made = apiOf(stack.url, await page.getByRole('dialog').locator('code').innerText());
      await sees('It expires on');
      await page.keyboard.press('Escape');
      await sees('laptop');
      expect((await made.get('/v1/me/keys')).data[0]).toMatchObject({ name: 'laptop', expires_at: expect.any(String) });

      await page.getByRole('radio', { name: 'Python' }).press('ArrowRight');
      await sees('hello.mjs');
      const code = await page.getByRole('group', { name: 'Code' }).innerText();
      const options = { env: { TWOLANE_API_KEY: made.key } };
      const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', code], options);
      expect(stdout.trim()).toBe(answerTo('Say hello.'));
    });
    await visit(admin, `/changes?user_id=${user.id}`, async ({ page, sees, rows }) => {
      await sees('Allowed models: from all to gpt-5-nano, claude-haiku-5-5');
      await page.getByLabel('Made by').selectOption(user.id);
      await rows('Changes').nth(1).waitFor({ state: 'detached' });
      await sees('laptop');
      expect(await rows('Changes').allInnerTexts()).toEqual([expect.stringContaining('laptop')]);
    });
  },
);

test.concurrent(
  'an admin sets the defaults for sign-in by keyboard, is told of a wrong model, and lifts them',
  async () => {
    const defaults = () => admin.get('/v1/admin/sign_in_defaults');
    const flow = async ({ page, sees, button, card }) => {
      await button('Edit defaults').press('Enter');
      await page.locator('dialog input:focus').fill('$25');
      await page.keyboard.press('Tab');
      await page.keyboard.press('Space');
      const models = page.getByRole('textbox', { name: 'Allowed models' });
      await models.fill('nowhere/model');
      await button('Save').press('Enter');
      await sees('nowhere', page.getByRole('alert'));
      await models.fill('gpt-5-nano');
      await button('Save').press('Enter');
      await sees('$25.00 a month', card('Defaults for sign-in'));
      expect(await defaults()).toEqual({ monthly_budget_usd: '25', allowed_models: ['gpt-5-nano'] });

      await page.locator('button:focus', { hasText: 'Edit defaults' }).press('Enter');
      await page.getByLabel('Monthly budget').fill('');
      await page.getByLabel('Allow only some models').uncheck();
      await button('Save').press('Enter');
      await sees('No limit', card('Defaults for sign-in'));
      expect(await defaults()).toEqual({ monthly_budget_usd: null, allowed_models: null });
    };
    await visit(admin, '/users', flow, { refusals: ['400'] });
  },
);
