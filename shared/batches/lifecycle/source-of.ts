import { requestSource } from '../requests/request-source.ts';
import type { Source } from '../source.ts';
import { tableSource } from '../tables/table-source.ts';

export function sourceOf({ profile }: { profile?: string | object | null }): Source {
  return profile ? tableSource : requestSource;
}
