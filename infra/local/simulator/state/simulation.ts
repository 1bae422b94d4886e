import { appendFileSync, mkdirSync, readFileSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { perProvider, type Provider } from '../billing/models.ts';
import { createFaultTable, type FaultTable } from '../faults/fault-table.ts';
import type { BackgroundResponse } from './background.ts';
import type { Batch } from './batch.ts';
import { emptyCalls, type Calls } from './call-log.ts';
import { openRecords, type Owned, type Records } from './records.ts';
import type { Settings } from './settings.ts';

export interface StoredFile extends Owned {
  filename: string;
  purpose: string;
  bytes: number;
  expiresAt: number | null;
  /** Until then no batch may use it. */
  processedAt?: number;
  /** The bytes so far of an upload that comes in parts. */
  received?: number;
}

export interface CacheEntry {
  usedAt: number;
  minutes: number;
}

/** All that a running simulator knows. Files, batches, responses and the bill outlive the process; the rest does not. */
export interface Simulation {
  readonly seed: number;
  readonly stopping: AbortSignal;
  readonly spoolDir: string;
  readonly syncBillPath: string;
  readonly files: Records<StoredFile>;
  readonly batches: Records<Batch>;
  readonly responses: Records<BackgroundResponse>;
  /** For each unfinished batch, the loop that runs it. */
  readonly running: Map<string, Promise<void>>;
  readonly faults: FaultTable;
  /** Hashes of the prompt prefixes that are in the providers' caches, and the batches that wrote each. A call is none. */
  readonly promptCache: Map<string, Map<string | undefined, CacheEntry>>;
  readonly openCalls: Record<Provider, number>;
  settings: Settings;
  calls: Calls;
}

export function openSimulation(dataDir: string, seed: number, settings: Settings, stopping: AbortSignal): Simulation {
  const spoolDir = join(dataDir, 'spool');
  rmSync(spoolDir, { recursive: true, force: true });
  mkdirSync(spoolDir, { recursive: true });

  // A kill may have torn the last entry, whose call was then never answered.
  const syncBillPath = join(dataDir, 'sync-bill.jsonl');
  appendFileSync(syncBillPath, '');
  truncateSync(syncBillPath, readFileSync(syncBillPath).lastIndexOf(0x0a) + 1);

  return {
    seed,
    stopping,
    spoolDir,
    syncBillPath,
    files: openRecords(join(dataDir, 'files')),
    batches: openRecords(join(dataDir, 'batches')),
    responses: openRecords(join(dataDir, 'responses')),
    running: new Map(),
    faults: createFaultTable(seed),
    promptCache: new Map(),
    openCalls: perProvider(() => 0),
    settings,
    calls: emptyCalls(),
  };
}
