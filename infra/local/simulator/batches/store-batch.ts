import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { noUsage } from '../billing/bill.ts';
import type { Provider } from '../billing/models.ts';
import type { Batch, BatchStatus, IndexedLine } from '../state/batch.ts';
import { fileIncludes } from '../state/scan-file.ts';
import type { Simulation } from '../state/simulation.ts';

type Origin = Pick<Batch, 'id' | 'account' | 'provider' | 'endpoint'> & Partial<Batch>;

export function newBatch(sim: Simulation, origin: Origin, inputPath: string): Batch {
  return {
    createdAt: Date.now(),
    deleted: false,
    host: null,
    apiVersion: null,
    inputFileId: null,
    metadata: null,
    outputLifetimeSeconds: null,
    model: null,
    enqueuedTokens: 0,
    fileFaults: [],
    status: 'validating',
    reachedAt: {},
    durationMs: sim.settings.batchSeconds * 1000,
    shuffleSeed: `${sim.seed} batch ${sim.batches.all().length}`,
    faults: sim.faults.forBatch(origin.provider, (text) => fileIncludes(inputPath, text)),
    forced: null,
    total: 0,
    succeeded: 0,
    errored: 0,
    usage: { ...noUsage },
    written: { output: 0, errors: 0, bill: 0 },
    ...origin,
  };
}

/** Stores a batch that was accepted. The input is moved, not copied. */
export function storeBatch(sim: Simulation, batch: Batch, inputPath: string, lines: IndexedLine[]): void {
  batch.total = lines.length;
  renameSync(inputPath, sim.batches.path(batch.id, 'input'));
  writeFileSync(sim.batches.path(batch.id, 'index'), JSON.stringify(lines));
  sim.batches.save(batch);
}

export function readIndex(sim: Simulation, batch: Batch): IndexedLine[] {
  return JSON.parse(readFileSync(sim.batches.path(batch.id, 'index'), 'utf8')) as IndexedLine[];
}

export function moveTo(sim: Simulation, batch: Batch, status: BatchStatus): void {
  batch.status = status;
  batch.reachedAt[status] = Date.now();
  sim.batches.save(batch);
}

/** An account's batches as a listing has them: newest first, and without those that are too new to show. */
export function listedBatches(sim: Simulation, provider: Provider, account: string): Batch[] {
  const newest = Date.now() - sim.settings.listingDelaySeconds * 1000;
  return sim.batches
    .all()
    .filter((batch) => batch.provider === provider && batch.account === account && batch.createdAt <= newest)
    .reverse();
}
