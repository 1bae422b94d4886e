import path from 'node:path';
import type { Cost, Job } from '../../types/job.ts';
import { oneLine } from '../terminal/print.ts';
import { writeWhole, type Destination, type Formats } from './destination.ts';
import { outputNames } from './output-names.ts';

/** What a run keeps of each of its inputs. One that was refused has no job. */
export interface Result {
  source: string;
  job_id: string | null;
  status: Job['status'] | 'refused';
  output: Job['output'];
  error: Job['error'];
  reused: boolean;
  cost: Cost;
}

export const resultFormats: Formats = ['csv', 'jsonl', 'json', 'txt', 'md'];

export function resultOf(job: Job, source = job.metadata.source ?? job.id): Result {
  const { id, status, error, cost, response } = job;
  // An embedding or an image has no text, and is given as the provider sent it.
  const output = job.output && {
    ...job.output,
    json: job.output.json ?? (job.output.text === null ? response?.body : null),
  };
  const erased = status === 'completed' && !output ? { code: 'erased', message: 'The answer has been erased.' } : null;
  return { source, job_id: id, status, output, error: error ?? erased, reused: job.reused_from !== null, cost };
}

export const isAnswered = ({ status, error }: Result): boolean => status === 'completed' && !error;

const answerOf = ({ output }: Result): string =>
  `${output?.json == null ? (output?.text ?? '').trimEnd() : JSON.stringify(output.json, null, 2)}\n`;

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

/** An answer with a place for a lead figure is an article, and is worth a page. */
const isArticle = ({ output }: Result): boolean => Object.hasOwn(Object(output?.json) as object, 'lead_figure');

/** A folder gets a file for each answer, and beside an article its page, which `pageOf` fetches. */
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

  const names = outputNames(results.map(({ source }) => source));
  for (const [index, result] of results.entries()) {
    const name = `${names[index]}.${result.output?.json == null ? 'txt' : 'json'}`;
    if (isAnswered(result)) await writeWhole(path.join(target, name), [answerOf(result)]);
  }
  for (const [index, result] of results.entries()) {
    if (!result.job_id || !isAnswered(result) || !isArticle(result)) continue;
    await writeWhole(path.join(target, `${names[index]}.html`), [await pageOf(result.job_id)]);
  }
}
