import { ApiError } from '../faults/api-error.ts';
import type { Owned } from '../state/records.ts';

export interface PageRequest {
  limit: number;
  after?: string;
  before?: string;
}

export function pageOf<T extends Owned>(
  records: readonly T[],
  { limit, after, before }: PageRequest,
  render: (record: T) => object,
): object {
  const position = (id: string): number => {
    const index = records.findIndex((record) => record.id === id);
    if (index === -1) throw new ApiError(400, `The cursor '${id}' names nothing in this list.`);
    return index;
  };
  const range = records
    .slice(after ? position(after) + 1 : 0, before ? position(before) : undefined)
    .filter((record) => !record.deleted);
  const page = before ? range.slice(-limit) : range.slice(0, limit);
  return {
    data: page.map(render),
    first_id: page[0]?.id ?? null,
    last_id: page.at(-1)?.id ?? null,
    has_more: range.length > limit,
  };
}
