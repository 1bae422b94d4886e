import * as z from 'zod';
import { couldBeId } from './ids.ts';
import { givenFilters } from './sql-values.ts';
import type { Sql } from './statements.ts';

/** Those of the values that the view names, in its order. So a row can be spread in, and no other column leaks. */
export function show<View extends z.ZodObject>(view: View, values: z.output<View>): z.output<View> {
  const shown: Record<string, unknown> = {};
  for (const field in view.shape) shown[field] = values[field];
  return shown as z.output<View>;
}

/** Money in the API. */
export const dollars: z.ZodString = z.string().describe('US dollars, as a decimal string.');

/** A time in the objects that are OpenAI's. */
export const unixSeconds = (time: Date): number => Math.floor(time.getTime() / 1000);

/** A page number, or an "undefined", would sort after every id and give the first page again, for ever. */
const isCursor = (text: string): boolean => couldBeId(text) && /^[a-z]+[_-]/.test(text);

export const pageQuery = z.object({
  limit: z.coerce.number().int().min(1).max(100).default(20),
  after: z.string().refine(isCursor, 'must be the id of the last item of the page before').optional(),
});
export type PageQuery = z.output<typeof pageQuery>;

export interface Page<Item> {
  object: 'list';
  data: Item[];
  has_more: boolean;
  first_id: string | null;
  last_id: string | null;
}

/** The schema of a page of these items. */
export function pageOf<Item>(
  item: z.ZodType<Item>,
): z.ZodObject<{ [Field in keyof Page<Item>]: z.ZodType<Page<Item>[Field]> }> {
  return z.object({
    object: z.literal('list'),
    data: z.array(item),
    has_more: z.boolean(),
    first_id: z.string().nullable(),
    last_id: z.string().nullable(),
  });
}

/** `items` holds one more than `limit` where another page follows. */
export function toPage<Item extends { id: string }>(items: Item[], limit: number): Page<Item> {
  const data = items.slice(0, limit);
  return {
    object: 'list',
    data,
    has_more: items.length > limit,
    first_id: data[0]?.id ?? null,
    last_id: data.at(-1)?.id ?? null,
  };
}

/** A page of what `select` gives, newest first. A filter applies unless the query lacks its parameter. */
export async function readPage<Row extends { id: string }>(
  db: Sql,
  select: string,
  query: PageQuery & Record<string, unknown>,
  filters: string[] = [],
): Promise<Page<Row>> {
  const tests = givenFilters(['true', 'id < $after', ...filters], query).join(' and ');
  const values = { ...query, limit: query.limit + 1 };
  return toPage(await db.query<Row>(`${select} where ${tests} order by id desc limit $limit`, values), query.limit);
}
