import { apiOf } from './api.ts';
import { startTestStack } from './stack.ts';

const { TWOLANE_E2E_URL: url, TWOLANE_E2E_KEY: key, TWOLANE_E2E_MODELS: named } = process.env;

/** One model for each provider under test. */
export const models = (named ?? 'gpt-6-luna,claude-haiku-5-5').split(',').map((model) => model.trim());

/** A real provider may take a day over a batch. */
export const patienceMs = url ? 25 * 3600_000 : 90_000;

/** The service at TWOLANE_E2E_URL, called with the admin's key in TWOLANE_E2E_KEY, or else a stack of our own. */
export async function startTarget() {
  if (url && !key) throw new Error("TWOLANE_E2E_URL needs an admin's key in TWOLANE_E2E_KEY.");
  if (url) return { api: apiOf(url.replace(/\/+$/, ''), key), stop: async () => {} };
  const stack = await startTestStack();
  return { api: apiOf(stack.url, stack.adminKey), stop: stack.stop };
}
