import { segment, type Transport } from '../http/transport.ts';
import type { CallOptions } from '../types/common.ts';
import type { Archive } from '../types/costs.ts';

export interface Archives {
  /** Your archives, one for each day, newest first. Days are in UTC, as in 2030-01-31. */
  list(days?: { from?: string; to?: string }, options?: CallOptions): AsyncGenerator<Archive, void>;
  /** JSON Lines, as gzip. Node's `createGunzip` reads it. */
  download(id: string, options?: CallOptions): Promise<Response>;
}

export function createArchives(transport: Transport): Archives {
  return {
    list: (days = {}, { signal } = {}) => transport.list({ path: '/v1/archives', query: days, signal }),
    download: async (id, { signal } = {}) =>
      transport.download({ method: 'GET', path: `/v1/archives/${segment(id)}/content`, signal }),
  };
}
