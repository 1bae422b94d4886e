import { app, type InvocationContext } from '@azure/functions';
import { Unavailable } from '../shared/platform/errors.ts';
import { errorFields, log, withLogSink } from '../shared/platform/logging.ts';
import { once } from '../shared/platform/once.ts';
import { parseSettings, SettingsError } from '../shared/platform/settings.ts';
import { queueNames, type QueueName } from '../shared/platform/storage.ts';
import { recordSeen } from '../shared/reports/self-check.ts';
import { startServices, type Services } from '../shared/services.ts';

/** Started by the first invocation, not on loading: the host allows start-up 30 s, and the database may be away. */
export const getServices: () => Promise<Services> = once(async () => startServices(parseSettings(process.env)));

export function logFailure(event: string, error: unknown): void {
  if (error instanceof SettingsError) log('error', 'settings.invalid', { message: error.message });
  else if (error instanceof Unavailable)
    log('warn', event, { ...errorFields(error), stack: undefined, message: error.message });
  else log('error', event, errorFields(error));
}

/**
 * Runs background work. A failure is logged and gives `undefined`, not thrown to the host: the timers come back for
 * whatever is left undone, and the host would log the error's message, which may quote a prompt.
 */
export function inBackground<T>(
  context: InvocationContext,
  work: (services: Services) => Promise<T>,
): Promise<T | undefined> {
  return withLogSink(context, async () => {
    try {
      return await work(await getServices());
    } catch (error) {
      logFailure(`${context.functionName}.failed`, error);
      return undefined;
    }
  });
}

/** A function that a doorbell starts. Whatever its message says, the work is in the database. */
export function onDoorbell(name: string, queue: QueueName, ...duties: ((services: Services) => Promise<void>)[]): void {
  let recordedAt = 0;
  /** For the self-check. Not at every ring, of which a busy lane has many a second. */
  async function recordRing({ db }: Services): Promise<void> {
    if (Date.now() - recordedAt < 10_000) return;
    recordedAt = Date.now();
    await recordSeen(db, `${queue}_queue`);
  }

  app.storageQueue(name, {
    queueName: queueNames[queue],
    connection: 'AzureWebJobsStorage',
    handler: async (_, context) =>
      void (await Promise.all([recordRing, ...duties].map((duty) => inBackground(context, duty)))),
  });
}
