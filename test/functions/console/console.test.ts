import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { bought, csvOf, runTable } from '../../shared/batches/tables/run-table.ts';
import { answerTo, apiOf, chat, samplePdf } from '../../support/api.ts';
import { startTestStack } from '../../support/stack.ts';
import { launchBrowser, openTab } from './browser.ts';

const hostile = `</title></style><img src=x onerror=alert(1)><script>alert(2)</script><a href=javascript:alert(3)>&amp;`;
/** What that would have become, had it been taken for markup. */
const injected = 'img, body script, [onerror], a[href^="javascript"]';

let stack, browser, admin;

beforeAll(async () => {
  [stack, browser] = await Promise.all([startTestStack(), launchBrowser()]);
  admin = apiOf(stack.url, stack.adminKey);
  await stack.simulator.addFault({ operation: 'batch', match: 'stalls', effect: { type: 'stall' } });
});
afterAll(() => Promise.all([browser?.close(), stack?.stop()]));

/** Signs in by link and runs the flow, which must leave no error, no injected element and no stray request. */
async function visit(api, view, flow, { refusals = [], clock = false, ...options } = {}) {
  const tab = await openTab(browser, stack.url, options);
  try {
    // So that a flow can skip the wait for a refresh.
    if (clock) await tab.page.clock.install();
    await tab.page.goto(`/console${view}${api ? `#key=${api.key}` : ''}`);
    await flow(tab);
    // The browser itself reports each request that fails.
    const provoked = (problem) =>
      refusals.some((refusal) => problem.startsWith('Failed to load') && problem.includes(refusal));
    expect(tab.problems.filter((problem) => !provoked(problem))).toEqual([]);
    expect(await tab.page.locator(injected).count()).toBe(0);
    expect(tab.requests.filter((url) => new URL(url).origin !== stack.url || url.includes('twl_'))).toEqual([]);
  } catch (error) {
    const shown = await tab.page.locator('body').innerText();
    throw new Error(`${error.message}\n${tab.problems.join('\n')}\nThe page showed:\n${shown.slice(0, 2000)}`, {
      cause: error,
    });
  } finally {
    await tab.page.context().close();
  }
}

const drop = (page, name, content) =>
  page
    .locator('input[type=file]')
    .setInputFiles({ name, mimeType: 'application/octet-stream', buffer: Buffer.from(content) });
const requestLine = (id, text, model?) =>
  JSON.stringify({ custom_id: id, method: 'POST', url: '/v1/chat/completions', body: chat(text, model).body });
const batchOf = async (api, lines) =>
  api.post('/v1/batches', {
    input_file_id: (await api.upload(lines.join('\n'), 'lines.jsonl', 'batch')).id,
    endpoint: '/v1/chat/completions',
  });

test('the page comes with a strict policy, and its assets are compressed and cached for good', async () => {
  const page = await fetch(`${stack.url}/console/jobs/job_1`);
  const policy = page.headers.get('content-security-policy');
  expect(policy).toMatch(/^default-src 'none';.*frame-ancestors 'none'.*require-trusted-types-for 'script'/);
  expect(policy).not.toMatch(/unsafe|\*|https?:|data:/);
  expect(page.headers.get('cache-control')).toBe('no-cache');
  expect(page.headers.get('x-request-id')).toMatch(/^req_/);
  const again = await fetch(`${stack.url}/console`, { headers: { 'if-none-match': page.headers.get('etag') } });
  expect(again.status).toBe(304);

  const assets = (await page.text()).match(/\/console\/assets\/[^"]+/g);
  expect(assets).toHaveLength(3);
  for (const asset of assets) {
    const [zipped, plain] = await Promise.all(
      ['gzip', 'gzip;q=0'].map((coding) => fetch(stack.url + asset, { headers: { 'accept-encoding': coding } })),
    );
    expect([zipped, plain].map(({ headers }) => headers.get('content-encoding'))).toEqual(['gzip', null]);
    expect(zipped.headers.get('cache-control')).toContain('immutable');
    expect(await zipped.text()).toBe(await plain.text());
  }
  for (const name of ['gone.js', '..%2Findex.mjs']) {
    expect((await fetch(`${stack.url}/console/assets/${name}`)).status).toBe(404);
  }
});

describe.concurrent('a member', () => {
  test('signs in by link, with the key gone from the address, and out of every tab at once', async () => {
    const user = await admin.newUser({ name: hostile });
    await visit(user, '/jobs', async ({ page, sees, button, follow }) => {
      await sees('No jobs yet');
      expect(page.url()).toBe(`${stack.url}/console/jobs`);
      await sees(hostile, page.getByRole('banner'));
      await sees('Simulated', page.getByRole('banner'));
      expect(await page.getByRole('navigation').getByRole('link').allInnerTexts()).toEqual([
        'Overview',
        'Run',
        'Jobs',
        'Batches',
        'Usage',
        'Keys',
      ]);
      await follow('Batches');
      await sees('No batches yet');
      await follow('Usage');
      await sees('No usage in this period');

      const second = await page.context().newPage();
      await second.goto('/console/windows');
      await sees('This page is for admins', second);
      await button('Sign out', second).click();
      await page.getByLabel('API key').waitFor();
      expect(await page.evaluate(() => JSON.stringify([localStorage, sessionStorage]))).not.toContain(user.key);
    });
    expect(stack.logs()).not.toContain(user.key);
  });

  test('is told of a wrong key, and runs a job by keyboard alone', async () => {
    const user = await admin.newUser();
    const flow = async ({ page, sees, card }) => {
      const tabTo = async (control) => {
        await control.waitFor();
        for (let presses = 0; !(await control.evaluate((it) => it === document.activeElement)); presses++) {
          expect(presses).toBeLessThan(30);
          await page.keyboard.press('Tab');
        }
      };
      for (const key of ['twl_wrong', user.key]) {
        await tabTo(page.getByLabel('API key'));
        await page.keyboard.insertText(key);
        await page.keyboard.press('Enter');
        if (key !== user.key) await page.getByRole('alert').waitFor();
      }
      await tabTo(page.getByRole('textbox', { name: 'Message' }));
      await page.keyboard.insertText(hostile);
      await tabTo(page.getByRole('button', { name: 'Run now' }));
      await page.keyboard.press('Enter');
      await sees('Confidence', card('Result'));
      await sees(hostile, card('Input'));
    };
    await visit(null, '/run?profile=classify', flow, { refusals: ['401'] });
  });

  test("drops in a PDF, changes profile, sees each lane's estimate, and gets a batch result", async ({ expect }) => {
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
  });

  test('reads a structured result as a document, and downloads it with hostile text still text', async () => {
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
  });

  test('reads an article with its figure, here and in its download, until the paper or the job is deleted', async ({
    expect,
  }) => {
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
  });

  test('filters and pages through jobs, and a refresh leaves the focus where it was', async ({ expect }) => {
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
  });

  test('cancels a job once they have confirmed it, retries it, and deletes it', async () => {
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

  test('runs a table by a column that they choose, watches it fill, and downloads its results', async () => {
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
  });

  test('is led from the overview to failed rows and their cause, and runs only those again', async ({ expect }) => {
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
  });

  test('sees a batch with no answer as failed, and is not told that all is well when that is unknown', async () => {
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
  });

  test('is told that a job, its steps and a batch are held, and not what the provider said of the account', async () => {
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
  });

  test("sees a file's errors by line", async () => {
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

  test('is shown loading and errors, told once of an outage, and signed out when their key is revoked', async ({
    expect,
  }) => {
    const user = await admin.newUser();
    const flow = async ({ page, sees, follow, problems }) => {
      await sees('Not found');
      const asked = Promise.withResolvers();
      await page.route('**/v1/batches?*', (route) => asked.resolve(route), { times: 1 });
      await follow('Go to the list');
      await page.getByRole('status', { name: 'Loading' }).waitFor();
      // The skeleton shows before the request leaves, and the newer route would take it.
      const first = await asked.promise;
      await page.route('**/v1/batches?*', (route) => route.abort());
      await first.abort();
      await sees('Twolane cannot be reached');
      await page.unrouteAll();
      await sees('No batches yet');

      await follow('Usage');
      await sees('No usage in this period');
      await sees('No limit is set');
      await page.context().setOffline(true);
      await page.clock.fastForward(15_000);
      const notices = () => page.getByText('This may be out of date').count();
      // More failures than the view has parts, so each part has had its chance to say so.
      await expect.poll(() => problems.filter((each) => each.includes('DISCONNECTED')).length).toBeGreaterThan(4);
      expect(await notices()).toBe(1);
      await page.context().setOffline(false);
      await expect.poll(notices).toBe(0);

      const [key] = (await admin.get(`/v1/admin/users/${user.id}/keys`)).data;
      await admin.delete(`/v1/admin/users/${user.id}/keys/${key.id}`);
      await page.clock.fastForward(15_000);
      await sees('The key has been revoked');
      await page.getByLabel('API key').waitFor();
    };
    const refusals = ['404', 'ERR_FAILED', 'ERR_INTERNET_DISCONNECTED', '401'];
    await visit(user, '/batches/batch_missing', flow, { refusals, clock: true });
  });

  test('sends a large file up in parts, and gets it back from storage', async ({ onTestFinished }) => {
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
  });
});

describe.concurrent('an admin', () => {
  test('adds a user with a budget, issues a key, and revokes it', async () => {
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

  test("limits a user's models, and finds that among the changes with the key that they made by keyboard", async () => {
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
  });

  test("looks into a window, downloads what was sent, and cancels it with another user's job", async () => {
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
  });

  test('sees the estimate of a benchmark, runs it, and compares the lanes', async () => {
    const flow = async ({ page, sees, button, rows }) => {
      await sees('No benchmark runs yet');
      await button('New run').first().click();
      await page.getByLabel('Profile').selectOption('classify');
      await sees('This will run against the simulator');
      expect(await page.getByLabel('Estimate').innerText()).toMatch(/Total, up to\s+\$0\.\d+/);
      expect((await admin.get('/v1/admin/benchmarks')).data).toEqual([]);
      // The first answer is lost on its way back.
      await page.route('**/v1/admin/benchmarks', (route) => route.fetch().then(() => route.abort()), { times: 1 });
      await button('Start run').click();
      await page.getByRole('dialog').getByRole('alert').waitFor();
      await button('Start run').click();
      await sees('20 of 20');
      expect((await admin.get('/v1/admin/benchmarks')).data).toHaveLength(1);
      await sees('50%');
      await sees("These latencies are the simulator's");
      await page.getByRole('img', { name: /The median is \d.* on the sync lane and \d.* on the batch lane/ }).waitFor();
      expect(await rows('Jobs').count()).toBe(20);
    };
    await visit(admin, '/benchmarks', flow, { refusals: ['ERR_FAILED'] });
  });

  test('is shown the faults of a profile, saves it, and retires it', async () => {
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
});

test('a retiring model is warned of in the overview, on its profile and on its form, and the profile saves', async () => {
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
});

test('the overview leads with what needs a person, and a model can be priced from it, and priced anew', async () => {
  const unpriced = await admin.run(chat('Hello', 'gpt-sim-unlisted'));
  expect(unpriced).toMatchObject({ status: 'completed', cost: { usd: null } });
  const refusal = { type: 'error', status: 401, message: hostile };
  await stack.simulator.addFault({ operation: 'create', provider: 'anthropic', effect: refusal });
  await admin.create({ ...chat('Held', 'claude-haiku-4-5'), mode: 'batch' });

  await visit(admin, '/overview', async ({ page, sees, card, button, follow, rows }) => {
    await sees('is held at anthropic/claude-haiku-4-5', card('Needs attention'));
    await sees(hostile, card('Needs attention'));
    const { lanes } = await admin.get('/v1/admin/metrics');
    await sees(new RegExp(`^Completed${lanes.sync.completed}$`), card('Sync lane'));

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
});

test('every view fits a phone and a small laptop, in the dark', async () => {
  const batch = await batchOf(admin, [requestLine('a', hostile)]);
  const job = await admin.run({ ...chat('x'.repeat(300)), metadata: { note: 'y'.repeat(500) } });
  const phone = { viewport: { width: 360, height: 740 }, hasTouch: true, colorScheme: 'dark' };
  await visit(
    admin,
    `/jobs/${job.id}`,
    async ({ page, button, sees }) => {
      async function expectToFit(title) {
        await sees(title, page.getByRole('heading', { level: 1 }));
        await page.locator('.skeleton').first().waitFor({ state: 'detached' });
        // At 1000 and 1200 the sidebar, and then more columns, have just come in.
        for (const width of [1200, 1000, 360]) {
          await page.setViewportSize({ width, height: 740 });
          const cutOff = (all) =>
            all.filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.className);
          expect([title, width, await page.locator('html, .table').evaluateAll(cutOff)]).toEqual([title, width, []]);
        }
        expect(await page.locator(injected).count()).toBe(0);
      }
      const background = () => page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor);
      await expectToFit('chat/completions');
      await page.goto(`/console/batches/${batch.id}`);
      await expectToFit('lines.jsonl');
      const views = await page.locator('.sidebar nav a').allTextContents();
      expect(views).toHaveLength(13);
      for (const name of views) {
        await button('Menu').tap();
        await page.getByRole('navigation', { name: 'Views' }).getByRole('link', { name, exact: true }).tap();
        await expectToFit(name);
      }
      expect(await background()).toBe('rgb(15, 16, 19)');
      await button('Menu').tap();
      await page.getByRole('button', { name: /^Theme/ }).tap();
      expect(await background()).toBe('rgb(247, 247, 248)');
    },
    phone,
  );
});
