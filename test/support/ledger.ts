import { admitJobs } from '../../shared/intake/admit-jobs.ts';
import { prepareRaw } from '../../shared/intake/prepare/prepare-job.ts';
import { claimJobs } from '../../shared/jobs/transitions/claim-jobs.ts';
import { parseSettings } from '../../shared/platform/settings.ts';
import { startServices } from '../../shared/services.ts';
import { settleAttempts } from '../../shared/settlement/settle-attempts.ts';
import { createResources } from './stack.ts';

export const adminId = 'user_admin';

const used = (counts = {}) => ({
  ...{ input: 0, cachedInput: 0, cacheWrite: 0, cacheWriteHour: 0, output: 0, reasoning: 0, webSearches: 0 },
  ...{ tier: null, unmetered: false, ...counts },
});
export const answer = (counts = { input: 1000, output: 100 }, model?) => ({
  status: 'succeeded',
  body: '{}',
  model,
  usage: used(counts),
});
export const failure = (fault, more = {}) => ({
  status: 'failed',
  failure: { fault, code: 'some_code', message: 'It failed.', ...more },
});

/** The real intake and settlement on a database of their own. The test plays the provider, and nothing is called. */
export async function startLedger(settings = {}) {
  const { databaseUrl, storage } = await createResources();
  const nowhere = 'http://127.0.0.1:9/v1';
  const services = await startServices(
    parseSettings({
      TWOLANE_ADMIN_KEY: 'the-admin-key-of-a-test',
      TWOLANE_DATABASE_URL: databaseUrl,
      AzureWebJobsStorage: storage,
      TWOLANE_BATCH_SCHEDULE: '* * * * * *',
      TWOLANE_HOUSEKEEPING_SCHEDULE: '0 * * * * *',
      TWOLANE_DEFAULT_PROVIDER: 'openai',
      ...Object.fromEntries(
        ['OPENAI', 'ANTHROPIC', 'GEMINI', 'MISTRAL', 'AZURE', 'LOCAL', 'HOSTED'].flatMap((name) => [
          [`TWOLANE_PROVIDER_${name}_BASE_URL`, nowhere],
          [`TWOLANE_PROVIDER_${name}_API_KEY`, 'unused'],
        ]),
      ),
      TWOLANE_PROVIDER_LOCAL_KIND: 'compatible',
      TWOLANE_PROVIDER_HOSTED_KIND: 'compatible',
      TWOLANE_PROVIDER_HOSTED_BATCH: 'true',
      ...settings,
    }),
  );
  const { db } = services;

  /** Returns the new jobs' ids. */
  async function admit(count, { model = 'gpt-4o-mini', text = 'Hello', owner = adminId, ...draft } = {}) {
    const value = { model, messages: [{ role: 'user', content: text }] };
    const body = { value, text: JSON.stringify(value) };
    const work = await prepareRaw(services, owner, '/v1/chat/completions', body, { body: 'body', model: 'model' });
    const drafts = Array.from({ length: count }, () => ({ work, mode: 'sync', priority: 5, ...draft }));
    const jobs = await db.transaction((tx) => admitJobs(services, tx, owner, drafts, { ring: false }));
    return jobs.map(({ id }) => id);
  }

  const lease = (ids) => db.transaction((tx) => claimJobs(tx, ids, 600));

  function settle(claimed, outcome) {
    const results = claimed.map(({ id, attempt }) => ({ jobId: id, attempt, outcome }));
    return db.transaction((tx) => settleAttempts(services, tx, results, null));
  }

  async function run(count, outcome, draft?) {
    const ids = await admit(count, draft);
    await settle(await lease(ids), outcome);
    return ids;
  }

  return { services, db, databaseUrl, storage, admit, lease, settle, run, stop: () => db.close() };
}
