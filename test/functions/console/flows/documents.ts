import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { strFromU8, unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { samplePdf } from '../../../support/api.ts';
import { admin, open, site, visit } from '../visit.ts';

const fileOf = (name, text) => ({ name, mimeType: 'text/plain', buffer: Buffer.from(text) });

async function downloadZip({ page, button }) {
  const [download] = await Promise.all([page.waitForEvent('download'), button('Download all').press('Enter')]);
  const entries = Object.entries(unzipSync(await readFile(await download.path())));
  return Object.fromEntries(entries.map(([name, bytes]) => [name, strFromU8(bytes)]));
}

test.concurrent(
  'a member drops a folder, is told which file is refused, and after a reload downloads the rest',
  async ({ expect, onTestFinished }) => {
    const files = {
      'locks.pdf': samplePdf,
      'locks.focus.md': 'The gates',
      'old/notes.md': '# Notes\n\nA canal climbs by locks.',
      'old/broken.pdf': '%PDF-1.7\nnothing more',
      '.DS_Store': 'hidden',
    };
    const scratch = await mkdtemp(path.join(os.tmpdir(), 'twolane-test-'));
    onTestFinished(() => rm(scratch, { recursive: true }));
    const folder = path.join(scratch, 'papers');
    await mkdir(path.join(folder, 'old'), { recursive: true });
    for (const [name, content] of Object.entries(files)) await writeFile(path.join(folder, name), content);

    const tab = await open('/run?profile=paper-explainer', { onTestFinished });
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
  },
);

test.concurrent(
  'a member carries on a run whose connection broke, cancels it, and runs it again',
  async ({ expect, onTestFinished }) => {
    const tab = await open('/run?profile=pdf-summary', { onTestFinished });
    const { page, user, sees, button, confirm, shownId, errors } = tab;
    const [chooser] = await Promise.all([
      page.waitForEvent('filechooser'),
      page.getByLabel('Document', { exact: true }).press('Space'),
    ]);
    await chooser.setFiles([
      fileOf('<img src=x onerror=alert(1)>.txt', 'This one stalls.'),
      fileOf('b.txt', 'So it stalls.'),
    ]);
    await page.getByText('Use another model').click();
    await page.getByRole('combobox', { name: 'Model' }).fill('gpt-5-mini');
    await page.getByRole('radio', { name: /^Batch/ }).check();
    // The job is made, and its answer is lost.
    await page.route('**/v1/jobs?wait=0', (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await button('Run 2 files on the batch lane').click();
    await sees('Run again to send the rest');
    await button('Run 2 files on the batch lane').click();
    await shownId('run_');
    await sees('2 to go');
    await sees('<img src=x onerror=alert(1)>');
    expect((await user.get('/v1/jobs')).data).toHaveLength(2);

    await confirm('Cancel run');
    await button('Run 2 again').click();
    await sees('2 to go');
    expect((await user.get('/v1/jobs')).data.filter((job) => job.retry_of)).toHaveLength(2);
    expect([errors(), await page.locator('img').count()]).toEqual([[], 0]);
  },
);

test.concurrent(
  'a member runs documents by URL, and finds the run again from its job, as an admin cannot',
  async () => {
    const user = await admin.newUser({ name: 'Owner of the run' });
    let jobId;
    const flow = async ({ page, sees, button, rows, card, shownId }) => {
      await page.getByText('Add by URL').press('Enter');
      for (const name of ['notice.html', 'gone.html']) {
        await page.getByLabel('URL', { exact: true }).fill(`${site.url}/${name}`);
        await page.keyboard.press('Enter');
      }
      await sees('answered 404');
      await button('Run 1 file now').click();
      const id = await shownId('run_');
      await sees('The lock is shut.', rows('Files'));
      await rows('Files').getByRole('link').click();
      jobId = await shownId('job_');
      await card('Metadata').getByRole('link').click();
      expect(await shownId('run_')).toBe(id);
    };
    await visit(user, '/run?profile=pdf-summary', flow, { refusals: ['400'] });
    await visit(admin, `/jobs/${jobId}`, async ({ sees, card }) => {
      await sees('Owner of the run', card('Details'));
      await sees(/^run_/, card('Metadata'));
      expect(await card('Metadata').getByRole('link').count()).toBe(0);
    });
  },
);
