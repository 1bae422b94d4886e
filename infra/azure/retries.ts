import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../shared/platform/errors.ts';

export interface Patience {
  /** Waits between two tries. */
  pause(): Promise<unknown>;
  say(line: string): void;
}

export const patience: Patience = { pause: () => sleep(30_000), say: console.log };

/** With half a minute between them, this outlasts the ten minutes that a new role may take to apply. */
export const mostTries = 30;

export async function withRetries(what: string, tools: Patience, attempt: () => Promise<unknown>): Promise<void> {
  for (let tries = 1; ; tries++) {
    try {
      return void (await attempt());
    } catch (cause) {
      const reason = messageOf(cause).trim();
      if (tries === mostTries) {
        throw new Error(`${what} failed ${tries} times, last with: ${reason}\nRun pulumi up to try again.`, { cause });
      }
      tools.say(`${what}, try ${tries} of ${mostTries}: ${reason}`);
      await tools.pause();
    }
  }
}

/**
 * Whether Pulumi should make the database's administrator again, given its errors so far, the newest first. Azure
 * reports a new server as made before it will take one.
 */
export async function retryWhileServerStarts(errors: string[], tools: Patience = patience): Promise<boolean> {
  const isTooEarly = errors[0]?.includes('AadAuthOperationCannotBePerformedWhenServerIsNotAccessible');
  if (!isTooEarly || errors.length >= mostTries) return false;
  await tools.pause();
  return true;
}
