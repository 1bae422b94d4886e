import type { Usage } from '../billing/bill.ts';
import type { HostName, Provider } from '../billing/models.ts';
import type { BatchFault } from '../faults/fault-table.ts';
import type { Owned } from './records.ts';

type EndStatus = 'completed' | 'failed' | 'expired' | 'cancelled';
export type BatchStatus = 'validating' | 'in_progress' | 'finalizing' | 'cancelling' | EndStatus;

/** The append-only files of a batch. */
export const journals = ['output', 'errors', 'bill'] as const;
export type Journal = (typeof journals)[number];

/** Where one request lies in the batch's input. */
export interface IndexedLine {
  customId: string;
  offset: number;
  length: number;
}

export interface FileFault {
  code: string;
  message: string;
  param: string | null;
  line: number | null;
}

export interface Batch extends Owned {
  provider: Provider;
  /** Which of the hosts that speak OpenAI's dialect has it. */
  host: HostName | null;
  endpoint: string;
  apiVersion: string | null;
  inputFileId: string | null;
  metadata: Record<string, string> | null;
  outputLifetimeSeconds: number | null;
  model: string | null;
  enqueuedTokens: number;
  fileFaults: FileFault[];

  status: BatchStatus;
  reachedAt: Partial<Record<BatchStatus, number>>;
  durationMs: number;
  /** Until it expires, where that is not a day. */
  lifetimeMs?: number;
  shuffleSeed: string;
  faults: BatchFault[];
  forced: 'finish' | 'expire' | null;

  total: number;
  succeeded: number;
  errored: number;
  usage: Usage;
  /** The committed length of each journal. Bytes past it are from a step that a kill cut short. */
  written: Record<Journal, number>;
}

export const batchLifetimeMs = 24 * 3600 * 1000;

export function hasEnded({ status }: Batch): boolean {
  return status === 'completed' || status === 'failed' || status === 'expired' || status === 'cancelled';
}

export function faultOf<Type extends BatchFault['type']>(
  batch: Batch,
  type: Type,
): Extract<BatchFault, { type: Type }> | undefined {
  return batch.faults.find((fault): fault is Extract<BatchFault, { type: Type }> => fault.type === type);
}
