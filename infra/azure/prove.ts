// Run by the `proof` resource during `pulumi up`, once the code is published.
import { messageOf } from '../../shared/platform/errors.ts';
import type { BackgroundPart } from '../../shared/reports/self-check.ts';
import { patience, withRetries, type Patience } from './retries.ts';

const symptoms: Record<BackgroundPart, string> = {
  timer: 'the timer has not fired',
  cycle: 'the task hub has not finished a cycle',
  sync_queue: 'the listener of the sync queue has not answered',
  batches_queue: 'the listener of the batches queue has not answered',
  webhooks_queue: 'the listener of the webhooks queue has not answered',
};

/** Returns once the timer, the task hub and each queue's listener have run since it was called. `/health` sees none. */
export async function prove(appUrl: string, adminKey: string, tools: Patience): Promise<void> {
  let since: string | undefined;
  await withRetries('Waiting for background work', tools, async () => {
    const response = await fetch(`${appUrl}/v1/admin/self-check`, {
      method: 'POST',
      headers: { authorization: `Bearer ${adminKey}` },
      signal: AbortSignal.timeout(120_000),
    });
    if (!response.ok) throw new Error(`${response.status} ${(await response.text()).slice(0, 500)}`);
    const { at, last_seen } = (await response.json()) as { at: string; last_seen: Record<string, string | null> };
    const start = Date.parse((since ??= at));
    const silent = Object.entries(symptoms).filter(([part]) => !(Date.parse(last_seen[part] ?? '') > start));
    if (silent.length > 0) throw new Error(`since ${since}, ${silent.map(([, symptom]) => symptom).join('; ')}.`);
  });
  tools.say('The timer, the task hub and the listener of each queue are running.');
}

if (import.meta.main) {
  const { APP_URL: appUrl, ADMIN_KEY: adminKey } = process.env;
  try {
    if (!appUrl || !adminKey) throw new Error('This script is a step of pulumi up, and does not run alone.');
    await prove(appUrl, adminKey, patience);
  } catch (error) {
    console.error(messageOf(error));
    process.exitCode = 1;
  }
}
