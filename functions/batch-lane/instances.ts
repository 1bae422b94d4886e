import type { DurableClient } from 'durable-functions';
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
