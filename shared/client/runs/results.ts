import type { Cost, Job } from '../types/job.ts';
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

export const answerOf = ({ output }: Result): string =>
  `${output?.json == null ? (output?.text ?? '').trimEnd() : JSON.stringify(output.json, null, 2)}\n`;

export function refusedResult(source: string, error: Job['error']): Result {
  const cost = { usd: '0', sync_usd: '0' };
  return { source, job_id: null, status: 'refused', output: null, reused: false, cost, error };
}

export const isRunning = ({ status }: Result): boolean => ['queued', 'processing', 'batched'].includes(status);

/** An answer with a place for a lead figure is an article, and is worth a page. */
const isArticle = ({ output }: Result): boolean => Object.hasOwn(Object(output?.json) as object, 'lead_figure');

/** A file for each answer, and beside an article its page, which `pageOf` fetches. */
export async function* resultFiles(
  results: Result[],
  pageOf: (jobId: string) => Promise<string>,
): AsyncGenerator<[name: string, text: string]> {
  const names = outputNames(results.map(({ source }) => source));
  for (const [index, result] of results.entries()) {
    if (isAnswered(result)) yield [`${names[index]}.${result.output?.json == null ? 'txt' : 'json'}`, answerOf(result)];
  }
  for (const [index, result] of results.entries()) {
    if (result.job_id && isAnswered(result) && isArticle(result))
      yield [`${names[index]}.html`, await pageOf(result.job_id)];
  }
}
