import path from 'node:path';
import { answerOf, isAnswered, resultFiles, type Result } from '../../runs/results.ts';
import { oneLine } from '../terminal/print.ts';
import { writeWhole, type Destination, type Formats } from './destination.ts';

export const resultFormats: Formats = ['csv', 'jsonl', 'json', 'txt', 'md'];

/** One answer stands alone, so that it can be piped on. */
export function* asText(results: Result[]): Generator<string> {
  for (const [index, result] of results.filter(isAnswered).entries()) {
    if (results.length > 1) yield `${index > 0 ? '\n' : ''}==> ${oneLine(result.source)} <==\n`;
    yield answerOf(result);
  }
}

/** An answer that is a JSON object gets a column for each of its properties. */
async function asCsv(results: Result[]): Promise<string[]> {
  const { stringify } = await import('csv-stringify/sync');
  const cellsOf = (result: Result): Map<string, unknown> => {
    const { text, json } = result.output ?? {};
    if (!isAnswered(result)) return new Map();
    const isObject = typeof json === 'object' && json !== null && !Array.isArray(json);
    return new Map(isObject ? Object.entries(json) : [['output', json ?? text]]);
  };
  const answers = results.map(cellsOf);
  const names = [...new Set(answers.flatMap((cells) => [...cells.keys()]))];
  const own = ['status', 'error', 'cost_usd', 'job_id'];
  const header = [
    'source',
    ...names.map((name) => ([...own, 'source'].includes(name) ? `output.${name}` : name)),
    ...own,
  ];
  const rows = results.map(({ source, status, error, cost, job_id }, index) => [
    source,
    ...names.map((name) => answers[index]?.get(name)),
    ...[status, error && `${error.code}: ${error.message}`, cost.usd, job_id],
  ]);
  // A spreadsheet would run a cell that starts as a formula does, and reads UTF-8 only after a byte-order mark.
  const string = (text: string) => (/^[\t\r]|^[\s\p{Cc}\p{Cf}]*[=+\-@＝＋－＠]/u.test(text) ? `'${text}` : text);
  const cast = { string, boolean: String };
  return [stringify([header, ...rows], { bom: true, record_delimiter: 'windows', quoted_match: /[;\t\r\n]/, cast })];
}

/** With no format, the destination is a folder. */
export async function saveResults(
  results: Result[],
  { path: target, format }: Destination,
  pageOf: (jobId: string) => Promise<string>,
): Promise<void> {
  if (format === 'csv') return writeWhole(target, await asCsv(results));
  if (format === 'json') return writeWhole(target, [`${JSON.stringify(results, null, 2)}\n`]);
  if (format === 'jsonl')
    return writeWhole(
      target,
      results.map((result) => `${JSON.stringify(result)}\n`),
    );
  if (format) return writeWhole(target, asText(results));

  for await (const [name, text] of resultFiles(results, pageOf)) await writeWhole(path.join(target, name), [text]);
}
