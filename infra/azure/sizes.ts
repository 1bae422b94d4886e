import { slotsPerProcess } from '../../shared/sync-lane/sync-lane.ts';

export interface Size {
  /** On-demand instances of each scale group, on top of those that are always ready. */
  maxInstances: number;
  /** Instances of each scale group that never stop. The sync lane may get more: see `warmInstances`. */
  alwaysReady: number;
  instanceMemoryMb: number;
  httpConcurrency: number;
  poolSize: number;
  databaseSku: string;
  databaseStorageGb: number;
  backupDays: number;
  zoneRedundant: boolean;
  /** Pulumi refuses to delete or replace the database and the storage account. */
  protectData: boolean;
}

export const sizes = {
  small: {
    maxInstances: 1,
    alwaysReady: 0,
    instanceMemoryMb: 2048,
    // The most that Azure allows. Held calls take a place each, and there is no second instance to turn to.
    httpConcurrency: 1000,
    poolSize: 4,
    databaseSku: 'Standard_B1ms',
    databaseStorageGb: 32,
    backupDays: 7,
    zoneRedundant: false,
    protectData: false,
  },
  production: {
    maxInstances: 10,
    alwaysReady: 1,
    instanceMemoryMb: 4096,
    httpConcurrency: 256,
    poolSize: 10,
    databaseSku: 'Standard_D2ds_v5',
    databaseStorageGb: 128,
    backupDays: 35,
    zoneRedundant: true,
    protectData: true,
  },
} satisfies Record<string, Size>;

export interface DatabaseSku {
  tier: 'Burstable' | 'GeneralPurpose' | 'MemoryOptimized';
  /** What is left to users of the server's default `max_connections`, of which Azure keeps 15. */
  connections: number;
}

const burstable: Record<string, number> = { B1ms: 35, B2s: 414, B2ms: 844, B4ms: 1703, B8ms: 3422 };
const connectionsByMemoryGb: Record<number, number> = { 8: 844, 16: 1703, 32: 3422 };
const mostConnections = 4985;

/** From Microsoft's "Limits in Azure Database for PostgreSQL flexible server". */
export function describeSku(name: string): DatabaseSku | undefined {
  const connections = burstable[/^Standard_(B\d+m?s)$/.exec(name)?.[1] ?? ''];
  if (connections) return { tier: 'Burstable', connections };
  const [, series, cores] = /^Standard_([DE])(2|4|8|16|32|48|64|96)(?:s|ds|ads)_v\d$/.exec(name) ?? [];
  if (!series) return undefined;
  const memoryGb = Number(cores) * (series === 'D' ? 4 : 8);
  return {
    tier: series === 'D' ? 'GeneralPurpose' : 'MemoryOptimized',
    connections: connectionsByMemoryGb[memoryGb] ?? mostConnections,
  };
}

/** Flex Consumption runs each of these on instances of its own: HTTP, Durable, and the function of each queue. */
export const scalingGroups = ['http', 'durable', 'function:syncLane', 'function:batches', 'function:webhooks'];
/** Each timer is a group too, but never has more than one instance. */
export const timerGroups = 2;

export interface Warm {
  name: string;
  instanceCount: number;
}

/**
 * The instances of each group that never stop. Azure sizes a queue's group by the queue's length, and the sync lane's
 * work is in the database, so the lane gets at the outset the instances for all the calls that its providers allow.
 */
export function warmInstances(size: Size, providerConcurrency: number): Warm[] {
  if (size.alwaysReady === 0) return [];
  const forCalls = Math.min(Math.ceil(providerConcurrency / slotsPerProcess), size.maxInstances);
  return scalingGroups.map((name) => ({
    name,
    instanceCount: Math.max(size.alwaysReady, name === 'function:syncLane' ? forCalls : 0),
  }));
}

/** The least that `alwaysReady` stands for: the groups that a caller waits for. */
export const fewestWarmInstances = (size: Size): Warm[] => warmInstances(size, 0).slice(0, 3);

/** The most connections that the app can hold at once: on every instance, a full pool and one that listens. */
export function mostConnectionsOf(size: Size, warm: Warm[]): { instances: number; connections: number } {
  const always = warm.reduce((sum, { instanceCount }) => sum + instanceCount, 0);
  const instances = scalingGroups.length * size.maxInstances + always + timerGroups;
  return { instances, connections: instances * (size.poolSize + 1) };
}
