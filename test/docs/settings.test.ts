import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { providerSuffixes } from '../../shared/platform/provider-settings.ts';
import { parseSettings, settingNames } from '../../shared/platform/settings.ts';

const required = {
  AzureWebJobsStorage: 'UseDevelopmentStorage=true',
  TWOLANE_ADMIN_KEY: 'an-admin-key-for-a-test',
  TWOLANE_DATABASE_URL: 'postgres://app:password@db.invalid/twolane',
  TWOLANE_BATCH_SCHEDULE: '*/30 * * * * *',
  TWOLANE_HOUSEKEEPING_SCHEDULE: '0 * * * * *',
};
const parse = (env) => parseSettings({ ...required, ...env });

test("docs/reference/settings.md lists every setting and no other, each with the app's own default", async () => {
  const page = await readFile(new URL('../../docs/reference/settings.md', import.meta.url), 'utf8');
  const ofTheApp = page.slice(0, page.indexOf('## Tools'));
  const rows = [...ofTheApp.matchAll(/^\| `(TWOLANE_\S+)` +\| (.*?) +\|/gm)].map(([, name, cell]) => ({ name, cell }));
  const ofProviders = providerSuffixes.map((suffix) => `TWOLANE_PROVIDER_<NAME>_${suffix}`);
  expect(rows.map(({ name }) => name).sort()).toEqual([...settingNames, ...ofProviders].sort());

  const defaults = rows.filter(({ name, cell }) => settingNames.includes(name) && /^`[^`]+`$/.test(cell));
  expect(defaults.length).toBeGreaterThan(10);
  for (const { name, cell } of defaults) expect(parse({ [name]: cell.slice(1, -1) }), name).toEqual(parse({}));
});
