import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { chromium } from 'playwright-core';

function machinesChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  return [
    ...folders.flatMap((folder) => names.map((name) => path.join(folder, name))),
    '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
    '/Applications/Chromium.app/Contents/MacOS/Chromium',
    'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
    'C:\\Program Files (x86)\\Microsoft\\Edge\\Application\\msedge.exe',
  ].find((file) => existsSync(file));
}

/** The machine's Chromium, or else the one for Linux that an npm package holds. It can resolve no name. */
export async function launchBrowser() {
  const args = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', '--disable-gpu'];
  const own = machinesChromium();
  if (own) return chromium.launch({ executablePath: own, args });

  // Told that it is on Lambda, the package also unpacks the libraries and fonts that a bare machine lacks.
  process.env.AWS_EXECUTION_ENV ??= 'AWS_Lambda_nodejs24.x';
  const { default: packaged } = await import('@sparticuz/chromium');
  return chromium.launch({ executablePath: await packaged.executablePath(), args });
}

/** A tab with storage of its own, which notes all that a browser's console would show in red. */
export async function openTab(browser, origin, options = {}) {
  const context = await browser.newContext({ baseURL: origin, reducedMotion: 'reduce', ...options });
  context.setDefaultTimeout(45_000);
  const problems: string[] = [];
  const requests: string[] = [];
  context.on('console', (message) => ['error', 'warning'].includes(message.type()) && problems.push(message.text()));
  context.on('weberror', (failure) => problems.push(String(failure.error().stack)));
  context.on('request', (request) => requests.push(request.url()));
  context.on('dialog', (dialog) => problems.push(`A script opened a dialog: ${dialog.message()}`) && dialog.dismiss());
  const page = await context.newPage();

  const button = (name, within = page) => within.getByRole('button', { name, exact: true });
  return {
    page,
    problems,
    requests,
    button,
    card: (name) => page.getByRole('region', { name, exact: true }),
    rows: (name) => page.getByRole('table', { name, exact: true }).locator('tbody tr'),
    /** Waits until the text is on the screen. */
    sees: (text, within = page.locator('main')) => within.getByText(text).filter({ visible: true }).first().waitFor(),
    follow: (name) => page.getByRole('link', { name, exact: true }).first().click(),
    /** The id at the end of the address, once it is that of an object with this prefix. */
    async shownId(prefix) {
      await page.waitForURL(new RegExp(`/${prefix}\\w+$`));
      return page.url().split('/').at(-1);
    },
    async confirm(name) {
      await button(name).click();
      await button(name, page.getByRole('dialog')).click();
      await page.getByRole('dialog').waitFor({ state: 'hidden' });
    },
    async download(name) {
      const [download] = await Promise.all([page.waitForEvent('download'), button(name).click()]);
      return { name: download.suggestedFilename(), text: await readFile(await download.path(), 'utf8') };
    },
  };
}
