import { z } from 'zod';
import { checkParams } from './errors.ts';

const pageQuery = z.strictObject({
  pageSize: z.coerce.number().int().min(1).default(50),
  pageToken: z.coerce.number().int().min(0).default(0),
});

/** A page may be shorter than was asked for, and an empty one has no list. */
export function pageOf(field: string, all: object[], url: URL): object {
  const { pageSize, pageToken: start } = checkParams(pageQuery, Object.fromEntries(url.searchParams));
  const end = start + Math.min(pageSize, 5);
  const page = all.slice(start, end);
  return { [field]: page.length > 0 ? page : undefined, nextPageToken: end < all.length ? String(end) : undefined };
}
