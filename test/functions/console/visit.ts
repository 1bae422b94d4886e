import { expect } from 'vitest';
import { apiOf, chat } from '../../support/api.ts';
import { openTab } from './browser.ts';

export const hostile = `</title></style><img src=x onerror=alert(1)><script>alert(2)</script><a href=javascript:alert(3)>&amp;`;
/** What that would have become, had it been taken for markup. */
export const injected = 'img, body script, [onerror], a[href^="javascript"]';

/** What all pages share. `site` has one document, at /notice.html. */
export let stack, browser, admin, site;

export function share(parts) {
  ({ stack, browser, site } = parts);
  admin = apiOf(stack.url, stack.adminKey);
}

/** Signs in by link and runs the flow, which must leave no error, no injected element and no stray request. */
export async function visit(api, view, flow, { refusals = [], clock = false, ...options } = {}) {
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

export const drop = (page, name, content) =>
  page
    .locator('input[type=file]')
    .setInputFiles({ name, mimeType: 'application/octet-stream', buffer: Buffer.from(content) });
export const requestLine = (id, text, model?) =>
  JSON.stringify({ custom_id: id, method: 'POST', url: '/v1/chat/completions', body: chat(text, model).body });
export const batchOf = async (api, lines) =>
  api.post('/v1/batches', {
    input_file_id: (await api.upload(lines.join('\n'), 'lines.jsonl', 'batch')).id,
    endpoint: '/v1/chat/completions',
  });

/** A new member's tab, for a flow that provokes refusals or leaves the origin, and so checks `errors` itself. */
export async function open(view, { onTestFinished }, limits?) {
  const user = await admin.newUser(limits);
  const tab = await openTab(browser, stack.url);
  onTestFinished(() => tab.page.context().close());
  await tab.page.goto(`/console${view}#key=${user.key}`);
  const errors = () => tab.problems.filter((problem) => !problem.startsWith('Failed to load'));
  return { ...tab, user, errors };
}
