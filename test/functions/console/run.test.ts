import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { strFromU8, unzipSync } from 'fflate';
import { afterAll, beforeAll, describe, test } from 'vitest';
import { apiOf, samplePdf } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';
import { launchBrowser, openTab } from './browser.ts';

const hostile = '<img src=x onerror=alert(1)>';

let stack, browser, admin, scratch;

beforeAll(async () => {
  [stack, browser] = await Promise.all([startTestStack(), launchBrowser()]);
  admin = apiOf(stack.url, stack.adminKey);
  scratch = await mkdtemp(path.join(os.tmpdir(), 'twolane-test-'));
});
afterAll(() => Promise.all([browser?.close(), stack?.stop(), scratch && rm(scratch, { recursive: true })]));

async function open(view, limits) {
  const user = await admin.newUser(limits);
  const tab = await openTab(browser, stack.url);
  await tab.page.goto(`/console${view}#key=${user.key}`);
  // The browser itself reports each request that is refused.
  const errors = () => tab.problems.filter((problem) => !problem.startsWith('Failed to load'));
  return { ...tab, user, errors };
}

const fileOf = (name, text) => ({ name, mimeType: 'text/plain', buffer: Buffer.from(text) });

async function downloadZip({ page, button }) {
  const [download] = await Promise.all([page.waitForEvent('download'), button('Download all').press('Enter')]);
  const entries = Object.entries(unzipSync(await readFile(await download.path())));
  return Object.fromEntries(entries.map(([name, bytes]) => [name, strFromU8(bytes)]));
}

describe.concurrent('a member', () => {
  test('drops a folder, is told which file is refused, and after a reload downloads the rest', async ({ expect }) => {
    const files = {
      'locks.pdf': samplePdf,
      'locks.focus.md': 'The gates',
      'old/notes.md': '# Notes\n\nA canal climbs by locks.',
      'old/broken.pdf': '%PDF-1.7\nnothing more',
      '.DS_Store': 'hidden',
    };
    const folder = path.join(scratch, 'papers');
    await mkdir(path.join(folder, 'old'), { recursive: true });
    for (const [name, content] of Object.entries(files)) await writeFile(path.join(folder, name), content);

    const tab = await open('/run?profile=paper-explainer');
    const { page, user, sees, button, rows, shownId, follow, errors } = tab;
    const { x, y } = await page.locator('.drop').boundingBox();
    const devtools = await page.context().newCDPSession(page);
    for (const type of ['dragEnter', 'dragOver', 'drop']) {
      const data = { items: [], files: [folder], dragOperationsMask: 1 };
      await devtools.send('Input.dispatchDragEvent', { type, x: x + 20, y: y + 20, data });
    }
    await sees('3 files. 1 will be left out.');
    await button('Run 2 files now').waitFor();
    const refusal = await page.getByRole('listitem').filter({ hasText: 'broken.pdf' }).locator('p').innerText();
    expect(refusal).toMatch(/^It .*PDF/);
    expect((await user.get('/v1/jobs')).data).toEqual([]);

    await button('Run 2 files now').dblclick();
    const id = await shownId('run_');
    await page.reload();
    await sees('2 of 3');
    expect(await rows('Files').first().innerText()).toContain(refusal);
    const jobs = (await user.get(`/v1/jobs?metadata[run]=${id}`)).data;
    expect(Object.fromEntries(jobs.map(({ metadata, input }) => [metadata.source, input.focus]))).toEqual({
      'papers/locks.pdf': 'The gates',
      'papers/old/notes.md': undefined,
    });

    const zip = await downloadZip(tab);
    expect(Object.keys(zip).sort()).toEqual([
      'answers/locks.html',
      'answers/locks.json',
      'answers/old/notes.html',
      'answers/old/notes.json',
      'not-answered.txt',
    ]);
    expect(JSON.parse(zip['answers/locks.json'])).toEqual(jobs.find(({ input }) => input.focus).output.json);
    expect(zip['answers/locks.html']).toContain('data:image/');
    expect(zip['not-answered.txt']).toBe(`papers/old/broken.pdf: ${refusal}\n`);

    await follow('Run');
    await rows('Recent runs').getByRole('link').click();
    expect(await shownId('run_')).toBe(id);
    expect(errors()).toEqual([]);
  });

  test('carries on a run whose connection broke, cancels it, and runs it again', async ({ expect }) => {
    await stack.simulator.addFault({ operation: 'batch', match: 'stalls', effect: { type: 'stall' } });
    const tab = await open('/run?profile=pdf-summary');
    const { page, user, sees, button, confirm, shownId, errors } = tab;
    const [chooser] = await Promise.all([
      page.waitForEvent('filechooser'),
      page.getByLabel('Document', { exact: true }).press('Space'),
    ]);
    await chooser.setFiles([fileOf(`${hostile}.txt`, 'This one stalls.'), fileOf('b.txt', 'So it stalls.')]);
    await page.getByRole('radio', { name: /^Batch/ }).check();
    // The job is made, and its answer is lost.
    await page.route('**/v1/jobs?wait=0', (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await button('Run 2 files on the batch lane').click();
    await sees('Run again to send the rest');
    await button('Run 2 files on the batch lane').click();
    await shownId('run_');
    await sees('2 to go');
    await sees(hostile);
    expect((await user.get('/v1/jobs')).data).toHaveLength(2);

    await confirm('Cancel run');
    await button('Run 2 again').click();
    await sees('2 to go');
    expect((await user.get('/v1/jobs')).data.filter((job) => job.retry_of)).toHaveLength(2);
    expect([errors(), await page.locator('img').count()]).toEqual([[], 0]);
  });

  test('writes a prompt over a table, tries it on five rows, and pays only for the rest', async ({ expect }) => {
    const tab = await open('/run?source=prompt', { allowed_models: ['claude-haiku-5-5', 'gpt-4o-mini'] });
    const { page, user, sees, button, card, rows, shownId, errors } = tab;
    const lines = Array.from({ length: 8 }, (_, at) => `${at + 1},Complaint ${at + 1} ${hostile}`);
    await page.locator('input[type=file]').setInputFiles(fileOf('t.csv', ['No,What they wrote', ...lines].join('\n')));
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
      .poll(
        () =>
          rows('Rows')
            .filter({ hasText: /low|high/ })
            .count(),
        { timeout: 10_000 },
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
  });
});
