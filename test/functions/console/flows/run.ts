import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { expect, test } from 'vitest';
import { samplePdf } from '../../../support/api.ts';
import { openTab } from '../browser.ts';
import { admin, browser, drop, hostile, requestLine, stack, visit } from '../visit.ts';

test.concurrent(
  "a member drops in a PDF, changes profile, sees each lane's estimate, and gets a batch result",
  async ({ expect }) => {
    const user = await admin.newUser({ monthly_budget_usd: '50' });
    await visit(
      user,
      '/run?profile=paper-explainer',
      async ({ page, sees, card, button, rows, shownId, follow, download }) => {
        const name = '<img src=x onerror=alert(1)>.pdf';
        await drop(page, name, samplePdf);
        await page.getByRole('radio', { name: /^Summarise a document/ }).check();
        await page.getByLabel('Length').selectOption('Short');
        await page.getByRole('radio', { name: /^Batch/ }).check();
        await page.getByLabel('Deadline').selectOption('In 2 hours');
        await sees('for the input');
        const [file] = (await user.get('/v1/files')).data;
        const work = { profile: 'pdf-summary', input: { document: file.id, length: 'short' } };
        const { cost } = await user.post('/v1/estimates', work);
        await expect
          .poll(() =>
            card('Lane')
              .locator('.usd')
              .evaluateAll((amounts) => amounts.map(({ title }) => title)),
          )
          .toEqual([`$${cost.sync_usd}`, `$${cost.batch_usd}`]);
        expect((await user.get('/v1/jobs')).data).toEqual([]);

        await button('Run on the batch lane').dblclick();
        const job = await user.ended({ id: await shownId('job_') });
        expect(job).toMatchObject({ ...work, status: 'completed', lane: 'batch', on_deadline: 'escalate' });
        expect(Date.parse(job.deadline) - Date.parse(job.created_at)).toBeCloseTo(7_200_000, -5);
        expect((await user.get('/v1/jobs')).data).toHaveLength(1);
        await sees(job.output.text, card('Result'));
        await sees(name, card('Input'));
        await sees('50% of the sync price');
        expect(await rows('Attempts').innerText()).toMatch(
          new RegExp(`Succeeded\\s+Batch\\s+[\\d,]+ / ${job.usage.output_tokens}\\s.*s\\s+\\$0\\.`, 's'),
        );

        await follow('Usage');
        await sees('left of $50.00 this month');
        await page.getByRole('img', { name: /by day: \$0\.00\d+ spent and \$0\.00\d+ saved/ }).press('End');
        await sees(/^Spent\$0\.00\d+$/, card('Spend and saving'));
        expect((await download('CSV')).text).toContain(job.cost.usd);
      },
    );
  },
);

test.concurrent(
  'a member runs a table by a column that they choose, watches it fill, and downloads its results',
  async () => {
    const user = await admin.newUser();
    await visit(
      user,
      '/run?source=table&profile=classify',
      async ({ page, sees, button, card, download, follow, rows }) => {
        await drop(
          page,
          'tickets.csv',
          `Ticket,Complaint\r\n1,I was charged twice\r\n2,${hostile}\r\n3,The export fails\r\n`,
        );
        await page.getByRole('combobox', { name: 'Column for Message' }).selectOption('Complaint');
        await sees('3 requests');
        await button('Run on the batch lane').click();
        await sees('3 answered', card('Progress'));
        await page.getByRole('heading', { name: 'tickets.csv' }).waitFor();
        const { text } = await download('Results as CSV');
        expect(text).toMatch(/Ticket,Complaint,label,confidence/);
        expect(text).toContain(hostile);
        await follow('Batches');
        expect(await rows('Batches').getByRole('progressbar').getAttribute('aria-valuenow')).toBe('100');
        await sees('tickets.csv', rows('Batches'));
      },
      { refusals: ['400'] },
    );
  },
);

test.concurrent("a member sees a file's errors by line", async () => {
  const user = await admin.newUser();
  const flow = async ({ page, sees, button, rows }) => {
    await drop(
      page,
      'lines.jsonl',
      [requestLine(hostile, 'One'), '{"custom_id": ', requestLine(hostile, 'Two')].join('\n'),
    );
    await sees('not valid JSON');
    await button('Run on the batch lane').click();
    await sees('Nothing was run or billed');
    expect(await rows('Errors').allInnerTexts()).toEqual([
      expect.stringMatching(/^2\s.*not valid JSON/),
      expect.stringMatching(/^3\s.*<img src=x/),
    ]);
  };
  await visit(user, '/run?source=requests', flow, { refusals: ['400'] });
});

test.concurrent(
  'a member sends a large file up in parts, and gets it back from storage',
  async ({ onTestFinished }) => {
    const user = await admin.newUser();
    const content = `${requestLine('a', 'One')}\n${' '.repeat(9e6)}\n`;
    // Given as a buffer, the file would be passed to the page in base64, which takes seconds.
    const folder = await mkdtemp(path.join(os.tmpdir(), 'twolane-test-'));
    onTestFinished(() => rm(folder, { recursive: true }));
    await writeFile(path.join(folder, 'large.jsonl'), content);

    const { page, button, sees, download, problems, requests } = await openTab(browser, stack.url);
    await page.goto(`/console/run?source=requests#key=${user.key}`);
    await page.locator('input[type=file]').setInputFiles(path.join(folder, 'large.jsonl'));
    await sees('1 request with');
    await button('Run on the batch lane').click();
    await sees('1 answered');
    const saved = await download('Input');
    expect([saved.name, saved.text === content]).toEqual(['large.jsonl', true]);
    expect(requests.filter((url) => url.endsWith('/parts'))).toHaveLength(2);
    expect(problems).toEqual([]);
    await page.context().close();
  },
);
