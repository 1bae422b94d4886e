import { sleep } from '../concurrency/abort.ts';
import { segment, type Transport } from '../http/transport.ts';
import type { Batch, BatchRequest, BatchStatus, ResultsFormat } from '../types/batch.ts';
import type { CallOptions } from '../types/common.ts';

export interface Batches {
  create(request: BatchRequest, options?: CallOptions): Promise<Batch>;
  get(id: string, options?: CallOptions): Promise<Batch>;
  /** Resolves once the batch has ended, however it has. An abort leaves it running. */
  wait(id: string, options?: CallOptions & { onProgress?: (batch: Batch) => void }): Promise<Batch>;
  /** Every batch, newest first. */
  list(filter?: { status?: BatchStatus }, options?: CallOptions): AsyncGenerator<Batch, void>;
  /** The results so far, in the order of the input. */
  results(id: string, options?: CallOptions & ResultsFormat): Promise<Response>;
  /** What has been answered is kept. */
  cancel(id: string, options?: CallOptions): Promise<Batch>;
}

const [shortestPauseMs, longestPauseMs] = [250, 10_000];

export const hasEnded = ({ status }: Batch): boolean =>
  status === 'completed' || status === 'failed' || status === 'expired' || status === 'cancelled';

export function createBatches(transport: Transport): Batches {
  const pathOf = (id: string): string => `/v1/batches/${segment(id)}`;
  return {
    async create(request, { signal } = {}) {
      const body = JSON.stringify({ ...request, idempotency_key: request.idempotency_key ?? crypto.randomUUID() });
      return transport.json({ method: 'POST', path: '/v1/batches', body, signal, outlastsOutage: () => true });
    },
    get: async (id, { signal } = {}) => transport.json({ method: 'GET', path: pathOf(id), signal }),
    async wait(id, { signal, onProgress } = {}) {
      for (const startedAt = Date.now(); ;) {
        const batch = await transport.json<Batch>({
          method: 'GET',
          path: pathOf(id),
          signal,
          outlastsOutage: () => true,
        });
        onProgress?.(batch);
        if (hasEnded(batch)) return batch;
        // The end is seen at most a tenth later than it came.
        await sleep(Math.min(longestPauseMs, Math.max(shortestPauseMs, (Date.now() - startedAt) / 10)), signal);
      }
    },
    list: (filter = {}, { signal } = {}) => transport.list({ path: '/v1/batches', query: filter, signal }),
    results: async (id, { signal, format, delimiter } = {}) =>
      transport.download({ method: 'GET', path: `${pathOf(id)}/results`, query: { format, delimiter }, signal }),
    cancel: async (id, { signal } = {}) => transport.json({ method: 'POST', path: `${pathOf(id)}/cancel`, signal }),
  };
}
