import { expect, test } from 'vitest';
import { chat } from '../../../support/api.ts';
import { admin, drop, hostile, stack, visit } from '../visit.ts';

test.concurrent(
  'the overview leads with what needs a person, and a model can be priced from it, and priced anew',
  async () => {
    const unpriced = await admin.run(chat('Hello', 'gpt-sim-unlisted'));
    expect(unpriced).toMatchObject({ status: 'completed', cost: { usd: null } });
    const refusal = { type: 'error', status: 401, message: hostile };
    await stack.simulator.addFault({ operation: 'create', provider: 'anthropic', effect: refusal });
    await admin.create({ ...chat('Held', 'claude-haiku-4-5'), mode: 'batch' });

    await visit(admin, '/overview', async ({ page, sees, card, button, follow, rows }) => {
      await sees('is held at anthropic/claude-haiku-4-5', card('Needs attention'));
      await sees(hostile, card('Needs attention'));

      await follow('Set a price');
      await page.getByLabel('Input', { exact: true }).fill('1.125');
      await page.getByLabel('Output', { exact: true }).fill('4');
      await page.getByLabel('Multipliers').fill('service_tier.scale = 1.5');
      await button('Save').click();
      await sees('applied to 1 past attempt', page);
      await sees('$1.125', rows('Prices'));
      expect((await admin.get(`/v1/jobs/${unpriced.id}`)).cost.usd).toMatch(/^0\.\d+$/);

      await button('Edit').click();
      await page.getByLabel('Input', { exact: true }).fill('3');
      await button('Save').click();
      await sees('$1.50', rows('Prices'));
      const [price] = (await admin.get('/v1/admin/prices')).data;
      expect(price).toMatchObject({ sync: { input: '3', cached_input: '3' }, batch: { input: '1.5', output: '2' } });
      expect(price.multipliers).toEqual({ 'service_tier.scale': '1.5' });

      await button('Refresh prices').click();
      await page.getByText('From a file').click();
      await drop(page, 'prices.json', '{"gpt-later": {"litellm_provider": "openai", "input_cost_per_token": 1e-6}}');
      await button('Load').click();
      await sees('The prices of 1 model, from a file', card('Catalogue'));
      await button('Reset').click();
      await page.getByRole('dialog').getByRole('button', { name: 'Reset' }).click();
      await sees('The list prices that came with this release', card('Catalogue'));
    });
  },
);
