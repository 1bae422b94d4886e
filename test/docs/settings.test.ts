import { globSync } from 'node:fs';
import { expect, test } from 'vitest';
import { providerSuffixes } from '../../shared/platform/provider-settings.ts';
import { parseSettings, settingNames } from '../../shared/platform/settings.ts';
import { kinds } from '../../shared/providers/kinds.ts';
import { createProviders } from '../../shared/providers/registry.ts';
import { codeSpans, pages, read, root, tableRows } from './pages.ts';

const [ofTheApp, ofTheTools] = read('docs/reference/settings.md').split('## Tools').map(tableRows);
const rows = ofTheApp.map(([name, cell]) => ({ name: codeSpans(name)[0], cell }));
const toolNames = ofTheTools.flatMap(([names]) => codeSpans(names));
const ofAProvider = 'TWOLANE_PROVIDER_<NAME>_';

const required = {
  AzureWebJobsStorage: 'UseDevelopmentStorage=true',
  TWOLANE_ADMIN_KEY: 'an-admin-key-for-a-test',
  TWOLANE_DATABASE_URL: 'postgres://app:password@db.invalid/twolane',
  TWOLANE_BATCH_SCHEDULE: '*/30 * * * * *',
  TWOLANE_HOUSEKEEPING_SCHEDULE: '0 * * * * *',
};
// That the margin was set is recorded beside its value.
const parse = (env) => ({ ...parseSettings({ ...required, ...env }), marginIsFixed: undefined });
const namesIn = (file: string) => read(file).match(/TWOLANE_[A-Z\d_]*[A-Z\d]\b/g) ?? [];

test('the reference lists every setting of the app, and no other', () => {
  const ofProviders = providerSuffixes.map((suffix) => ofAProvider + suffix);
  expect(rows.map(({ name }) => name).sort()).toEqual([...settingNames, ...ofProviders].sort());
});

test('the reference lists every setting of the tools, and no other', () => {
  const sources = globSync(['{shared,functions,infra}/**/*.ts', 'test/{support,e2e}/**/*.ts'], { cwd: root });
  const names = sources.flatMap(namesIn).filter((name) => !name.startsWith('TWOLANE_PROVIDER_'));
  expect([...new Set(names)].filter((name) => !settingNames.includes(name)).sort()).toEqual(toolNames.toSorted());
});

test.each(rows.filter(({ name }) => settingNames.includes(name) && !(name in required)))(
  "the reference gives the app's own default of $name",
  ({ name, cell }) => {
    const [documented] = codeSpans(cell);
    const field = name
      .slice('TWOLANE_'.length)
      .toLowerCase()
      .replace(/_(.)/g, (_, letter) => letter.toUpperCase());
    if (documented) expect(parse({ [name]: documented })).toEqual(parse({}));
    else expect(parse({})[field] ?? []).toEqual([]);
  },
);

test.each(Object.keys(kinds))('the reference gives the defaults of a provider of kind %s', (kind) => {
  const providerWith = (values: Record<string, string>) => {
    const given = Object.entries({ KIND: kind, BASE_URL: 'http://127.0.0.1:1', API_KEY: 'key', ...values });
    const settings = parse(Object.fromEntries(given.map(([suffix, value]) => [`TWOLANE_PROVIDER_A_${suffix}`, value])));
    const [provider] = createProviders(settings, () => expect.unreachable()).all;
    return { ...provider.limits, batch: provider.settings.batch, maxConcurrency: provider.settings.maxConcurrency };
  };
  // A cell has the usual value, and then those of the kinds that differ: "`128`; compatible: `32`".
  const defaults = rows
    .filter(({ name, cell }) => name.startsWith(ofAProvider) && cell.startsWith('`'))
    .map(({ name, cell }) => [name.slice(ofAProvider.length), codeSpans(cell.split(`${kind}:`).at(-1))[0]]);
  expect(defaults).toHaveLength(5);
  expect(providerWith(Object.fromEntries(defaults))).toEqual(providerWith({}));
});

test.each(pages)('%s names only settings that exist', (page) => {
  const isOfAProvider = (name: string) =>
    name.startsWith('TWOLANE_PROVIDER_') && providerSuffixes.some((suffix) => name.endsWith(`_${suffix}`));
  const known = [...settingNames, ...toolNames];
  expect(namesIn(page).filter((name) => !known.includes(name) && !isOfAProvider(name))).toEqual([]);
});
