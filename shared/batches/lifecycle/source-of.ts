import { tableSource } from '../tables/table-source.ts';
import { requestSource } from '../requests/request-source.ts';
import type { Source } from '../source.ts';

export function sourceOf({ profile }: { profile?: string | null }): Source {
  return profile ? tableSource : requestSource;
}
