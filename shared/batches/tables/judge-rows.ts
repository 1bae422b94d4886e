import { showError, type JobError, type JobStatus } from '../../jobs/job.ts';
import { onOneLine } from '../../platform/json-text.ts';
import { readAnswerText } from '../../providers/answer-text.ts';
import type { ResultServices } from '../source.ts';
import { unpackAnswers } from './pack-rows.ts';
import type { StoredRow } from './stored-rows.ts';
import type { TableRun } from './table-run.ts';

/** What has become of a row. With neither an answer nor an error, it has not been sent or its job is running. */
export interface RowVerdict {
  row: StoredRow;
  reused: boolean;
  /** JSON text: the profile's output, which for text is a string. */
  answer?: string;
  error?: JobError;
  /** Its packed request left it unanswered, which is no fault of the row's. */
  again?: boolean;
}

interface EndedJob {
  id: string;
  status: JobStatus;
  error_code: string | null;
  error_message: string | null;
  reused_from: string | null;
  output: string | null;
  body: string | null;
}

/** Reads the answers of open rows out of their jobs. It writes nothing, so results can be read while a table runs. */
export async function judgeRows(
  { services, profile }: TableRun<ResultServices>,
  rows: StoredRow[],
): Promise<RowVerdict[]> {
  const ids = [...new Set(rows.flatMap(({ open, job_id }) => (open && job_id) || []))];
  const ended =
    ids.length === 0
      ? []
      : await services.db.query<EndedJob>(
          `select j.id, j.status, j.error_code, j.error_message, j.reused_from, r.output,
       case when r.output is null and j.status = 'completed' then r.body end as body
     from jobs j left join job_responses r on r.job_id = j.id where j.id = any($ids) and j.finished_at is not null`,
          { ids },
        );
  const jobs = new Map(ended.map((job) => [job.id, job]));
  const textOf = ({ body }: EndedJob): string => (body && readAnswerText('/v1/chat/completions', body).text) ?? '';
  const packs = new Map<EndedJob, Map<number, string>>();

  return rows.map((row): RowVerdict => {
    const job = row.open ? jobs.get(row.job_id ?? '') : undefined;
    if (!job) return { row, reused: row.reused, answer: row.answer ?? undefined, error: showError(row) ?? undefined };
    const reused = job.reused_from !== null || row.reused;
    const error = showError(job);
    if (error) return { row, reused, error, again: row.slot !== null && job.status === 'failed' };
    if (row.slot === null)
      return { row, reused, answer: job.output ? onOneLine(job.output) : JSON.stringify(textOf(job)) };

    const answers = packs.get(job) ?? unpackAnswers(profile.output, textOf(job));
    packs.set(job, answers);
    const answer = answers.get(row.slot);
    return answer === undefined ? { row, reused, again: true } : { row, reused, answer };
  });
}
