import { spendView } from '../ledger/spend.ts';
import { groupFields, type UsageReport } from './usage.ts';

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
