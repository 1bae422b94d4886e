// One stack and one browser serve every page's tests, so they are one test file. The longest come first.
import { afterAll, beforeAll } from 'vitest';
import { serve } from '../../support/loopback-server.ts';
import { startTestStack } from '../../support/stack.ts';
import { launchBrowser } from './browser.ts';
import './flows/documents.ts';
import './flows/prompt.ts';
import './flows/overview.ts';
import './flows/batches.ts';
import './flows/run.ts';
import './flows/users.ts';
import './flows/jobs.ts';
import './flows/results.ts';
import './flows/shell.ts';
import './flows/benchmarks.ts';
import './flows/windows.ts';
import './flows/profiles.ts';
import './flows/assets.ts';
import './flows/whole.ts';
import { browser, share, site, stack } from './visit.ts';

beforeAll(async () => {
  const site = await serve(({ url }, response) =>
    response.writeHead(url === '/notice.html' ? 200 : 404, { 'content-type': 'text/html' }).end('<p>The lock is shut.'),
  );
  const settings = { TWOLANE_OUTBOUND_ALLOW: site.host };
  const [stack, browser] = await Promise.all([startTestStack({ settings }), launchBrowser()]);
  share({ stack, browser, site });
  // This holds up a whole window, so a test that stalls one takes a model that no other uses.
  await stack.simulator.addFault({ operation: 'batch', match: 'stalls', effect: { type: 'stall' } });
});
afterAll(() => Promise.all([browser?.close(), stack?.stop(), site?.stop()]));
