import { expect, test } from 'vitest';
import { admin, visit } from '../visit.ts';

test.concurrent('an admin is shown the faults of a profile, saves it, and retires it', async () => {
  await visit(
    admin,
    '/profiles/_new',
    async ({ page, sees, button, confirm }) => {
      const example = await page.getByLabel('Definition').inputValue();
      await page.getByLabel('Definition').fill(example.replace('{{text}}', '{{txet}}'));
      await button('Save').click();
      await sees('txet', page.getByRole('alert'));
      await page.getByLabel('Definition').fill(example);
      await button('Save').click();
      await confirm('Retire');
      expect(await admin.get('/v1/profiles/translate')).toMatchObject({ version: 1, retired: true });
    },
    { refusals: ['400'] },
  );
});

test.concurrent(
  'a retiring model is warned of in the overview, on its profile and on its form, and the profile saves',
  async () => {
    await admin.post('/v1/profiles', { name: 'aging', model: 'gpt-4o', fields: [], prompt: { user: 'Hello' } });
    await visit(admin, '/overview', async ({ page, sees, card, button, follow, rows }) => {
      await sees('The profile aging uses a model that is retiring', card('Needs attention'));
      await follow('Open profile');
      await sees(/gpt-4o .* 2027-01-14/, page.locator('.notice'));
      await button('Save').click();
      await sees('aging is now at version 1', page);
      await page.goto('/console/run?profile=aging');
      await sees(/gpt-4o .* 2027-01-14/, page.locator('.notice'));
      await follow('Profiles');
      await sees('At risk', rows('Profiles').filter({ hasText: 'aging' }));
    });
  },
);
