import { expect, test } from 'vitest';
import { samplePdf } from '../../../support/api.ts';
import { admin, hostile, injected, visit } from '../visit.ts';

test.concurrent(
  'a member reads a structured result as a document, and downloads it with hostile text still text',
  async () => {
    const fixed = (value) => ({ type: 'string', enum: [value] });
    const object = (properties) => ({
      type: 'object',
      properties,
      required: Object.keys(properties),
      additionalProperties: false,
    });
    const list = (items) => ({ type: 'array', items, minItems: 2, maxItems: 2 });
    await admin.post('/v1/profiles', {
      name: 'report',
      title: hostile.slice(0, 100),
      description: hostile,
      model: 'gpt-4o-mini',
      fields: [
        { name: 'pages', type: 'number', integer: true, required: true },
        { name: 'formal', type: 'boolean', help: hostile },
      ],
      prompt: { user: '{{pages}} {{formal}}' },
      output: {
        type: 'json',
        schema: object({
          title: fixed(hostile),
          key_points: list(fixed(hostile)),
          people: list(object({ '<img src=x>': fixed('<b>A</b>') })),
        }),
      },
    });
    const user = await admin.newUser();
    await visit(user, '/run?profile=report', async ({ page, card, button, shownId, download }) => {
      await page.getByLabel('Pages').fill('0');
      await page.getByLabel('Formal').check();
      await button('Run now').click();
      const job = await user.ended({ id: await shownId('job_') });
      expect(job.input).toEqual({ pages: 0, formal: true });

      async function expectDocument(holder) {
        await holder.getByRole('heading', { name: hostile }).waitFor();
        await holder.getByRole('heading', { name: 'Key points' }).waitFor();
        expect(await holder.getByRole('listitem').allInnerTexts()).toEqual([hostile, hostile]);
        expect(await holder.locator('th, td').allInnerTexts()).toEqual(['<img src=x>', '<b>A</b>', '<b>A</b>']);
      }
      await expectDocument(card('Result'));
      expect(JSON.parse((await download('JSON')).text)).toEqual(job.output.json);

      const html = await download('HTML');
      expect(html.name).toBe(`${job.id}.html`);
      const saved = await page.context().newPage();
      await saved.setContent(html.text);
      await expectDocument(saved);
      expect(await saved.title()).toBe(hostile);
      expect(await saved.locator(`${injected}, script, link, [src], [href]`).count()).toBe(0);
      expect(await saved.locator('h2').evaluate((title) => getComputedStyle(title).fontWeight)).toBe('600');
    });
  },
);

test.concurrent(
  'a member reads an article with its figure, here and in its download, until the paper or the job is deleted',
  async ({ expect }) => {
    const user = await admin.newUser();
    const document = (await user.upload(samplePdf)).id;
    const job = await user.run({ profile: 'paper-explainer', input: { document, focus: `image_caption: ${hostile}` } });
    const flow = async ({ page, card, sees, download }) => {
      const saved = await page.context().newPage();
      await saved.setContent((await download('HTML')).text);
      for (const holder of [card('Result'), saved]) {
        const figure = holder.getByRole('img', { name: 'Figure 1' });
        await expect.poll(() => figure.evaluate((image) => image.naturalWidth)).toBe(1600);
        expect(await holder.locator('figcaption span').innerText()).toBe(hostile);
        expect(await holder.locator(`${injected}, [href]`).count()).toBe(1);
      }
      expect(await saved.locator('article').innerText()).toBe(await card('Result').locator('article').innerText());

      await user.send('DELETE', `/v1/files/${document}`);
      await page.reload();
      await sees('the paper is no longer stored');
    };
    // The console asks for the deleted paper's name.
    await visit(user, `/jobs/${job.id}`, flow, { refusals: ['404'] });
    await user.send('DELETE', `/v1/jobs/${job.id}`);
    for (const part of ['page', 'figure'])
      expect((await user.send('GET', `/v1/jobs/${job.id}/${part}`)).status).toBe(404);
  },
);
