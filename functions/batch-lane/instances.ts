import { OrchestrationRuntimeStatus, type DurableClient } from 'durable-functions';
import { log } from '../../shared/platform/logging.ts';

const liveStatuses: string[] = ['Pending', 'Running', 'ContinuedAsNew', 'Suspended'];

async function isLive(client: DurableClient, instanceId: string): Promise<boolean> {
  // The client throws for an instance that does not exist. If it threw for another reason, so will `startNew`.
  const status = await client.getStatus(instanceId).catch(() => undefined);
  return status !== undefined && liveStatuses.includes(status.runtimeStatus);
}

/** Returns false where the instance was live already. Two racing callers may both start it, which is harmless. */
export async function startUnlessLive(client: DurableClient, name: string, instanceId: string): Promise<boolean> {
  if (await isLive(client, instanceId)) return false;
  try {
    await client.startNew(name, { instanceId });
    return true;
  } catch (error) {
    if (await isLive(client, instanceId)) return false;
    throw error;
  }
}

/** For an instance that waits for a message that has been lost, and so would stay live for ever. */
export async function endIfLive(client: DurableClient, instanceId: string): Promise<void> {
  if (!(await isLive(client, instanceId))) return;
  log('warn', 'window.stalled', { window_id: instanceId });
  await client.terminate(instanceId, 'stalled');
}

/**
 * Azure never purges by itself, and a finished history holds nothing that the database does not. This must not run
 * beside `startUnlessLive`: an instance that is started again while it is purged loses its new history, and hangs.
 */
export async function purgeEnded(client: DurableClient): Promise<void> {
  const { Completed, Failed, Terminated } = OrchestrationRuntimeStatus;
  const filter = { createdTimeFrom: new Date(0), runtimeStatus: [Completed, Failed, Terminated] };
  const { instancesDeleted } = await client.purgeInstanceHistoryBy(filter);
  if (instancesDeleted > 0) log('info', 'histories.purged', { instances: instancesDeleted });
}
