import * as z from 'zod';
import type { User } from '../accounts/authenticate.ts';
import { spendSql, spendView } from '../ledger/spend.ts';
import { only, type Sql } from '../platform/database.ts';
import { invalid, notFound } from '../platform/errors.ts';
import { givenFilters } from '../platform/sql-values.ts';
import { lanes } from '../platform/usage.ts';
import { label, utcDay } from '../platform/validate.ts';

const mostRows = 50_000;
const defaultDays = 30;

/** The fields that each grouping gives a row, with their SQL. */
const groupings = {
  day: { day: "to_char(day, 'YYYY-MM-DD')" },
  user: { user_id: 'owner_id', user_name: 'user_name' },
  model: { provider: 'provider', model: 'model' },
  profile: { profile: "nullif(profile, '')" },
  lane: { lane: 'lane' },
};
type Grouping = keyof typeof groupings;
const groupingNames = Object.keys(groupings) as Grouping[];
const isGrouping = (name: string): name is Grouping => Object.hasOwn(groupings, name);
const namesIn = (list: string): string[] => [...new Set(list.split(',').map((name) => name.trim()))];

export const usageQuery = z.strictObject({
  from: utcDay.optional().describe(`The first day, in UTC. By default the report covers ${defaultDays} days.`),
  to: utcDay.optional().describe('The last day, in UTC. Today by default.'),
  group_by: z
    .string()
    .refine(
      (list) => namesIn(list).every(isGrouping),
      `must be one or more of ${groupingNames.join(', ')}, with commas`,
    )
    .default('day'),
  user_id: label(64).optional().describe("For admins, who otherwise see everyone's usage."),
  provider: label(200).optional(),
  model: label(200).optional().describe('A bare name, or provider/model.'),
  profile: label(64).optional(),
  lane: z.enum(lanes).optional(),
  format: z.enum(['json', 'csv']).default('json'),
});
export type UsageQuery = z.output<typeof usageQuery>;

const usageRow = z.object({
  day: z.string().optional(),
  user_id: z.string().optional(),
  user_name: z.string().optional(),
  provider: z.string().optional(),
  model: z.string().optional(),
  profile: z.string().nullable().optional(),
  lane: z.enum(lanes).optional(),
  ...spendView.shape,
});

export const usageView = z
  .object({
    object: z.literal('usage'),
    from: z.string(),
    to: z.string(),
    group_by: z.array(z.enum(groupingNames)),
    user_id: z.string().nullable().describe('Null: everyone.'),
    total: spendView,
    data: z.array(usageRow),
  })
  .meta({ id: 'UsageReport' });
export type UsageReport = z.output<typeof usageView>;

function groupFields(groupBy: Grouping[]): [name: string, sql: string][] {
  return groupBy.flatMap((name) => Object.entries(groupings[name]));
}

export async function reportUsage(db: Sql, reader: User, query: UsageQuery): Promise<UsageReport> {
  const ownerId = await whoseUsage(db, reader, query.user_id);
  const to = query.to ?? dayOf(Date.now());
  const from = query.from ?? dayOf(Date.parse(to) - (defaultDays - 1) * 86_400_000);
  if (from > to) throw invalid('from', 'invalid_value', `must not be after the last day, ${to}.`);

  const groupBy = namesIn(query.group_by).filter(isGrouping);
  const fields = groupFields(groupBy);
  const names = fields.map(([name]) => name).join(', ');
  const values = { ...query, from, to, ownerId };
  const ofModel = "$model = any(array[model, provider || '/' || model])";
  const filters = ['owner_id = $ownerId', 'provider = $provider', ofModel, 'profile = $profile', 'lane = $lane'];
  const tests = ["state <> 'running'", 'day between $from and $to', ...givenFilters(filters, values)];
  // One statement, so that the total is that of the rows beside it.
  const report = await db.query<Pick<UsageReport, 'total' | 'data'>>(
    `with chosen as (
       select t.*, u.name as user_name from usage_tallies t join users u on u.id = t.owner_id
       where ${tests.join(' and ')}
     ), grouped as (
       select ${fields.map(([name, sql]) => `${sql} as ${name}`).join(', ')}, ${spendSql}
       from chosen group by ${fields.map((_, index) => index + 1).join(', ')} having sum(attempts) <> 0
       limit ${mostRows + 1}
     )
     select (select to_json(t) from (select ${spendSql} from chosen) t) as total,
       (select coalesce(json_agg(grouped order by ${names}), '[]') from grouped) as data`,
    values,
  );
  const { total, data } = only(report);
  if (data.length > mostRows) {
    throw invalid('group_by', 'too_many_rows', `gives over ${mostRows} rows. Group by less, or ask for fewer days.`);
  }
  return { object: 'usage', from, to, group_by: groupBy, user_id: ownerId, total, data };
}

async function whoseUsage(db: Sql, reader: User, asked: string | undefined): Promise<string | null> {
  if (asked === undefined) return reader.role === 'admin' ? null : reader.id;
  if (asked === reader.id) return asked;
  const known = reader.role === 'admin' ? await db.query('select 1 from users where id = $asked', { asked }) : [];
  if (known.length === 0) throw notFound('user', asked, 'user_id');
  return asked;
}

const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10);

/** The report's rows for a spreadsheet. The byte order mark is what tells Excel that names are UTF-8. */
export async function usageCsv({ group_by: groupBy, data }: UsageReport): Promise<string> {
  const { stringify } = await import('csv-stringify/sync');
  const names = groupFields(groupBy).map(([name]) => name);
  return stringify(data, {
    bom: true,
    header: true,
    record_delimiter: 'windows',
    columns: [...names, ...Object.keys(spendView.shape)],
    // Amounts are ours, and a negative one must stay a number.
    cast: { string: (value, { column }) => (names.includes(String(column)) ? asText(value) : value) },
  });
}

/** Where the list separator is a semicolon or a tab, a spreadsheet also starts a cell after one of those. */
function asText(value: string): string {
  return value.replaceAll(/(?<=^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "'");
}
