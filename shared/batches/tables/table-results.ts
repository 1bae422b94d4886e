import type { Download } from '../../files/deliver.ts';
import type { JobError } from '../../jobs/job.ts';
import type { Chunks } from '../../platform/blobs.ts';
import { invalid, quote } from '../../platform/errors.ts';
import { RawJson, stringify } from '../../platform/json-text.ts';
import type { ResultFile } from '../../providers/contract.ts';
import type { BatchRow } from '../batch.ts';
import type { ResultServices } from '../source.ts';
import { judgeRows, type RowVerdict } from './judge-rows.ts';
import { readRows } from './stored-rows.ts';
import { openRun, stateOf, type TableRun } from './table-run.ts';
import { jsonCell, type Cell } from './table.ts';
import { outputColumns } from './write/result-columns.ts';

type Writer = (header: string[], rows: AsyncIterable<Cell[][]>, delimiter: string) => Chunks;

const formats: Record<string, { contentType: string; load(): Promise<Writer> }> = {
  csv: { contentType: 'text/csv; charset=utf-8', load: async () => (await import('./write/write-csv.ts')).writeCsv },
  jsonl: { contentType: 'application/jsonl', load: async () => (await import('./write/write-jsonl.ts')).writeJsonl },
  xlsx: {
    contentType: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
    load: async () => (await import('./write/write-xlsx.ts')).writeXlsx,
  },
};

const delimiters: Record<string, string> = { comma: ',', semicolon: ';', tab: '\t' };

const pending: JobError = { code: 'pending', message: 'This row has no answer yet.' };

function chosen<T>(param: string, choices: Record<string, T>, name: string): T {
  const choice = Object.hasOwn(choices, name) ? choices[name] : undefined;
  if (choice) return choice;
  throw invalid(param, 'invalid_value', `must be one of ${Object.keys(choices).join(', ')}, not ${quote(name)}.`);
}

/** Every row, each with an answer or an error. */
async function* verdictsOf(run: TableRun<ResultServices>): AsyncGenerator<RowVerdict[]> {
  for await (const rows of readRows(run)) {
    yield (await judgeRows(run, rows)).map((verdict) =>
      verdict.answer === undefined && (verdict.again || !verdict.error) ? { ...verdict, error: pending } : verdict,
    );
  }
}

const stemOf = ({ options }: TableRun<ResultServices>): string => options.filename.replace(/\.[^.]*$/, '') || 'table';

/** The table as it was given, in its order, with the output's columns and one for errors. */
export async function tableResults(
  run: TableRun<ResultServices>,
  extension = 'csv',
  between = 'comma',
): Promise<Download> {
  const format = chosen('format', formats, extension);
  const delimiter = chosen('delimiter', delimiters, between);
  const { kept, layout } = stateOf(run.batch);
  const header = kept.map(({ name }) => name);
  const added = outputColumns(run.profile.output, header);

  // Only delimited text leaves open whether 123 is a number.
  const isTyped = layout.format === 'xlsx' || layout.format === 'jsonl';
  const own = (cell: Cell = ''): Cell => (isTyped && typeof cell === 'string' ? { text: cell, type: 'text' } : cell);

  function cellsOf({ row, answer, error }: RowVerdict): Cell[] {
    const given = JSON.parse(row.cells) as Cell[];
    const problem = error ? `${error.code}: ${error.message}` : jsonCell('null');
    return [...kept.map(({ index }) => own(given[index])), ...added.cellsOf(answer), problem];
  }
  async function* rows(): AsyncGenerator<Cell[][]> {
    for await (const verdicts of verdictsOf(run)) yield verdicts.map(cellsOf);
  }
  const write = await format.load();
  const content = write([...header, ...added.names], rows(), delimiter);
  return { filename: `${stemOf(run)}-results.${extension}`, contentType: format.contentType, content };
}

/** The batch's output file or its error file: a line for each row, which says how the row was answered. */
export async function* outputLines(
  services: ResultServices,
  batch: BatchRow,
  kind: ResultFile,
): AsyncGenerator<Buffer> {
  const run = await openRun(services, batch);
  const isJson = run.profile.output.type === 'json';
  for await (const verdicts of verdictsOf(run)) {
    const lines = verdicts
      .filter(({ answer }) => (answer === undefined) === (kind === 'errors'))
      .map(({ row, reused, answer, error = null }) => {
        const output =
          answer && (isJson ? { text: answer, json: new RawJson(answer) } : { text: new RawJson(answer), json: null });
        const id = row.id === null ? `row-${row.number}` : new RawJson(row.id);
        return `${stringify({ custom_id: id, row: row.number, job_id: row.job_id, reused, output: output ?? null, error })}\n`;
      });
    if (lines.length > 0) yield Buffer.from(lines.join(''));
  }
}
