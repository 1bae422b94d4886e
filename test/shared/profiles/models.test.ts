import { describe, expect, test } from 'vitest';
import { describeChecks } from '../../../shared/client/commands/doctor/checks.ts';
import { parseProviderSettings } from '../../../shared/platform/provider-settings.ts';
import { createProfiles, readVersion, showProfile } from '../../../shared/profiles/profiles.ts';
import { adoptBuiltIns, saveProfile } from '../../../shared/profiles/save-profile.ts';
import { defaultModel } from '../../../shared/providers/default-models.ts';
import { listModels } from '../../../shared/providers/list-models.ts';
import { checkProviders } from '../../../shared/reports/provider-checks.ts';
import { admitEachOnce } from '../../../shared/intake/admit-once.ts';
import { readSubmission } from '../../../shared/intake/prepare/prepare-job.ts';
import { owners, useRig } from '../../support/rig.ts';

const startRig = useRig();

const without = (name) => ({ [`TWOLANE_PROVIDER_${name}_API_KEY`]: '', [`TWOLANE_PROVIDER_${name}_BASE_URL`]: '' });
const neither = { ...without('OPENAI'), ...without('ANTHROPIC') };
const azure = (url, deployments) => ({
  TWOLANE_PROVIDER_AZURE_BASE_URL: `${url}/azure/openai/v1`,
  TWOLANE_PROVIDER_AZURE_API_KEY: 'azure-key',
  TWOLANE_PROVIDER_AZURE_DEPLOYMENTS: deployments,
});
const local = (url) => ({
  TWOLANE_PROVIDER_LOCAL_KIND: 'compatible',
  TWOLANE_PROVIDER_LOCAL_BASE_URL: `${url}/compatible/v1`,
});

const show = async (services, name) => showProfile(services, await readVersion(services.db, name));
async function save(services, name, model, more = {}) {
  return showProfile(
    services,
    await saveProfile(services, { id: owners[0] }, { name, model, fields: [], prompt: { user: 'Hi' }, ...more }),
  );
}

describe('a built-in profile', () => {
  test.for([
    ['both', () => ({}), 'gpt-6-luna', 'gpt-6.2-sol'],
    ['Anthropic alone', () => without('OPENAI'), 'claude-haiku-5-5', 'claude-sonnet-5-6'],
    [
      'Anthropic as the default',
      () => ({ TWOLANE_DEFAULT_PROVIDER: 'anthropic' }),
      'claude-haiku-5-5',
      'claude-sonnet-5-6',
    ],
    [
      'Anthropic and a compatible host',
      (url) => ({ ...without('OPENAI'), ...local(url) }),
      'claude-haiku-5-5',
      'claude-sonnet-5-6',
    ],
    ['Azure', (url) => ({ ...neither, ...azure(url, 'gpt-4.1=large,gpt-6-luna=luna') }), 'gpt-6-luna', 'gpt-4.1'],
    ['a compatible host alone', (url) => ({ ...neither, ...local(url) }), 'local/open/sim-8b', 'local/open/sim-8b'],
  ])('runs on %s with no model named', async ([, settings, small, everyday]) => {
    const { services, runSync, jobs } = await startRig(settings);
    const { model, steps, warnings } = await show(services, 'paper-explainer');
    expect([model, steps.map((step) => step.model), warnings.filter(({ code }) => code !== 'model_retiring')]).toEqual([
      everyday,
      Array(4).fill(small),
      [],
    ]);

    const value = { profile: 'classify', input: { text: 'I was charged twice.' } };
    const submission = readSubmission(services, owners[0], { text: JSON.stringify(value), value });
    const [{ id }] = await admitEachOnce(services, owners[0], [submission]);
    await runSync();
    expect(await jobs([id])).toMatchObject([
      { status: 'completed', model: small.replace('local/', ''), attempts: [{}] },
    ]);
  });

  test("stays built in when it is saved as it was read, and an admin's own keeps its model", async () => {
    const { services, servicesWith } = await startRig();
    await save(services, 'own', 'gpt-6-luna');
    const moved = servicesWith(without('OPENAI'));
    const read = await show(moved, 'pdf-summary');
    expect(await showProfile(moved, await saveProfile(moved, { id: owners[0] }, read))).toEqual(read);
    expect(await show(moved, 'own')).toMatchObject({ model: 'gpt-6-luna', warnings: [{ code: 'unknown_provider' }] });
  });

  test('of an earlier release gains a version, and its own keeps the model that its jobs began with', async () => {
    const { services, db } = await startRig(without('OPENAI'));
    await db.query(`update profile_versions set definition = replace(definition, 'gpt-6-luna', 'gpt-4.1-mini')
                    where name = 'pdf-summary'`);
    await adoptBuiltIns(db);
    const profiles = createProfiles(db, services);
    expect([await profiles.get('pdf-summary', 1), await profiles.get('pdf-summary')]).toMatchObject([
      { version: 1, model: 'gpt-4.1-mini' },
      { version: 2, model: 'claude-haiku-5-5' },
    ]);
  });

  test.for([
    ['small', ['text-embedding-3-small', 'gpt-6.3-astra', 'gpt-5.4-mini'], [], 'gpt-5.4-mini'],
    ['everyday', ['gpt-5.4-mini', 'gpt-6.1-sol'], [], 'gpt-6.1-sol'],
    ['small', [], ['x/dear', 'openai/gpt-6-luna'], 'openai/gpt-6-luna'],
    ['small', [], ['models/gemini-4-carbon', 'models/gemini-3.5-flash-lite'], 'models/gemini-3.5-flash-lite'],
    ['small', [], ['dear', 'dearer'], 'gpt-6-luna'],
  ])('takes as its %s model, of the deployments %j and the list %j, %s', ([size, deployed, listed, model]) => {
    const url = 'http://127.0.0.1';
    const [settings] = parseProviderSettings(
      deployed.length ? azure(url, deployed.map((name) => `${name}=d`).join()) : local(url),
    );
    expect(defaultModel(settings, size, listed)).toBe(model);
  });
});

test('shutdown dates reach the list of models and the profiles, by an alias too', async () => {
  const { services, fault } = await startRig();
  const data = [
    { id: 'claude-haiku-4-5-20251001', created_at: '2025-10-01T00:00:00Z', retires_at: '2099-03-01T00:00:00Z' },
  ];
  await fault('inspect', { type: 'reply', body: { data, has_more: false } }, { provider: 'anthropic' });
  const dates = Object.fromEntries((await listModels(services)).map(({ id, shutdown_date }) => [id, shutdown_date]));
  expect(dates).toMatchObject({ 'gpt-4o': '2027-01-14', 'gpt-6-luna': null, [data[0].id]: '2099-03-01' });

  const steps = ['claude-haiku-4-5', 'gpt-5', 'gpt-gone'].map((model, at) => ({
    name: `s${at}`,
    model,
    prompt: { user: 'Hi' },
  }));
  const prompt = { user: '{{steps.s0}}{{steps.s1}}{{steps.s2}}' };
  expect((await save(services, 'aging', 'gpt-6-luna', { steps, prompt })).warnings).toMatchObject([
    { code: 'model_retiring', shutdown_date: '2099-03-01', message: 'claude-haiku-4-5 shuts down on 2099-03-01.' },
    { code: 'model_retiring', message: 'gpt-5 was due to shut down on 2026-12-11.' },
    { code: 'model_not_listed', model: 'gpt-gone' },
  ]);
});

test('a provider that gives no list causes no warning, and Azure still shows its deployments', async () => {
  const { services, fault } = await startRig((url) => azure(url, 'gpt-4.1=large'));
  await fault('inspect', { type: 'error', status: 500 });
  expect((await save(services, 'unheard', 'openai/gpt-gone')).warnings).toEqual([]);
  expect(await listModels(services)).toMatchObject([{ id: 'gpt-4.1', owned_by: 'azure' }]);
});

test('the checks tell each key, and the models that are missing, retiring or unpriced, and buy nothing', async () => {
  const { services, simulator, db } = await startRig((url) => ({
    ...azure(url, 'gpt-6-luna=luna'),
    ...local(`${url}/nowhere`),
    TWOLANE_DEFAULT_PROVIDER: 'openai',
  }));
  await db.query('delete from profile_versions where owner_id is not null');
  await simulator.configure({ revokedKeys: ['azure-key'] });
  for (const [name, model] of [
    ['old', 'gpt-4o'],
    ['gone', 'gpt-gone'],
    ['new', 'gpt-sim-unlisted'],
    ['claude', 'claude-haiku-4-5'],
  ]) {
    await save(services, name, model);
  }
  expect(describeChecks(await checkProviders(services))).toEqual([
    "anthropic: The key works. The profiles' models are there and priced: claude-haiku-4-5.",
    'azure: The key is refused: Incorrect API key provided: (hidden). Check TWOLANE_PROVIDER_AZURE_API_KEY.',
    expect.stringMatching(
      /^local: The key could not be checked: .* Check TWOLANE_PROVIDER_LOCAL_BASE_URL, now http.*nowhere/,
    ),
    'openai: The key works. Missing: gpt-gone (in gone). Retiring: gpt-4o on 2027-01-14 (in old). ' +
      'No price: gpt-gone (in gone); gpt-sim-unlisted (in new).',
  ]);
  expect(await simulator.bill()).toEqual([]);
});
