import type { FinalStatus, JobError } from '../../jobs/job.ts';
import { messageCharacters, mostExamined, type Failure } from '../../jobs/views/failure-causes.ts';
import type { Sql } from '../../platform/database.ts';
import { inPortions } from '../../platform/few-at-a-time.ts';
import { onOneLine, tryParse } from '../../platform/json-text.ts';
import { planAlone, textArray } from '../../platform/sql-values.ts';

/** A line with an error of its own never became a job, and its id names none. */
export type StoredLine = [number: number, customId: string, jobId: string, error?: JobError];

export const cancelledLine: JobError = {
  code: 'batch_cancelled',
  message: 'The batch was cancelled before this request was answered.',
};
export const expiredLine: JobError = {
  code: 'batch_expired',
  message: 'The completion window ended before this request was answered.',
};

interface Ended {
  id: string;
  status: FinalStatus;
  error_code: string | null;
  error_message: string | null;
  /** Null where the provider gave no answer. */
  status_code: number | null;
  bytes: number | null;
  /** Null for a large one, which is fetched later. */
  body: string | null;
}

/** The most answer text that one statement returns, unless a single answer is larger. */
const pageBytes = 4e6;

async function* storedLines(db: Sql, batchId: string): AsyncGenerator<StoredLine[]> {
  for (let after = 0; ;) {
    const [row] = await db.query<{ last_line: number; lines: string }>(
      `select last_line, lines from batch_lines
       where batch_id = $batchId and last_line > $after order by last_line limit 1`,
      { batchId, after },
    );
    if (!row) return;
    after = row.last_line;
    yield JSON.parse(row.lines) as StoredLine[];
  }
}

const listedJobs = `select id, status, error_code, error_message, finished_at, erased_at
  from jobs where id = any($ids::text[]) ${planAlone}`;

const jobIdsOf = (lines: StoredLine[]): Buffer => textArray(lines.map(([, , id]) => id));

/** The numbers of an ended batch's lines that have no answer. */
export async function unansweredLines(db: Sql, batchId: string): Promise<Set<number>> {
  const numbers = new Set<number>();
  for await (const lines of storedLines(db, batchId)) {
    const sql = "select id from jobs where id = any($ids::text[]) and status = 'completed'";
    const answered = new Set((await db.query<{ id: string }>(sql, { ids: jobIdsOf(lines) })).map(({ id }) => id));
    for (const [number, , id] of lines) if (!answered.has(id)) numbers.add(number);
  }
  return numbers;
}

export async function lineFailures(db: Sql, batchId: string): Promise<Failure[]> {
  const failures: Failure[] = [];
  for await (const lines of storedLines(db, batchId)) {
    const rows = await db.query<Pick<Ended, 'id' | 'status' | 'error_code' | 'error_message'>>(
      `select id, status, error_code, left(error_message, ${messageCharacters}) as error_message
       from (${listedJobs}) j where finished_at is not null and status <> 'completed'`,
      { ids: jobIdsOf(lines) },
    );
    const errors = new Map(rows.map((job) => [job.id, errorOf(job)]));
    for (const [number, , id, ownError] of lines) {
      const error = ownError ?? errors.get(id);
      if (error && failures.push({ ...error, number, job_id: ownError ? null : id }) === mostExamined) return failures;
    }
  }
  return failures;
}

const conditions = { answered: "j.status = 'completed'", unanswered: "j.status <> 'completed'", all: 'true' };

/** What became of one line. An answered one has a response and no error. */
export interface LineResult {
  customId: string;
  id: string;
  hasJob: boolean;
  response?: { statusCode: number | null; body: string };
  error?: JobError;
}

/** The lines that have ended, in the order of the input. */
export async function* readResults(
  db: Sql,
  batchId: string,
  which: keyof typeof conditions,
  write: (line: LineResult) => string = openAiLine,
): AsyncGenerator<Buffer> {
  for await (const lines of storedLines(db, batchId)) {
    const rows = await db.query<Ended>(
      `select j.id, j.status, j.error_code, j.error_message, r.status_code, octet_length(r.body) as bytes,
         case when octet_length(r.body) <= $lineBytes then r.body end as body
       from (${listedJobs}) j left join lateral (select * from job_responses where job_id = j.id ${planAlone}) r on true
       where j.finished_at is not null and j.erased_at is null and ${conditions[which]}`,
      { ids: jobIdsOf(lines), lineBytes: Math.floor(pageBytes / lines.length) },
    );
    const jobs = new Map(rows.map((job) => [job.id, job]));
    const wanted = lines.filter(([, , id, error]) => jobs.has(id) || (error && which !== 'answered'));
    const most = { items: Infinity, bytes: pageBytes };
    for await (const page of inPortions([wanted], most, ([, , id]) => jobs.get(id)?.bytes ?? 0)) {
      const large = await readLarge(db, page, jobs);
      yield Buffer.from(page.map((line) => write(resultOf(line, jobs.get(line[2]), large.get(line[2])))).join(''));
    }
  }
}

async function readLarge(db: Sql, page: StoredLine[], jobs: Map<string, Ended>): Promise<Map<string, string>> {
  const left = page.filter(([, , id]) => jobs.get(id)?.bytes && jobs.get(id)?.body === null);
  if (left.length === 0) return new Map();
  const sql = 'select job_id, body from job_responses where job_id = any($ids::text[])';
  const rows = await db.query<{ job_id: string; body: string }>(sql, { ids: jobIdsOf(left) });
  return new Map(rows.map((row) => [row.job_id, row.body]));
}

function resultOf([, customId, id, ownError]: StoredLine, job: Ended | undefined, largeBody?: string): LineResult {
  if (!job) return { customId, id, hasJob: false, error: ownError };
  const body = job.body ?? largeBody;
  const response = body === undefined ? undefined : { statusCode: job.status_code, body };
  return {
    customId,
    id,
    hasJob: true,
    response,
    error: response && job.status === 'completed' ? undefined : errorOf(job),
  };
}

/** A line has the provider's response, whatever its status, or else an error. */
function openAiLine({ customId, id, hasJob, response, error }: LineResult): string {
  const start = `{"id":"${id.replace('job_', 'batch_req_')}","custom_id":${JSON.stringify(customId)}`;
  const end = `"job_id":${hasJob ? `"${id}"` : null}}\n`;
  if (!response) return `${start},"response":null,"error":${JSON.stringify(error)},${end}`;
  // A gateway's error page is not JSON, and must not break the line.
  const isJson = !error || tryParse(response.body) !== undefined;
  const json = isJson ? onOneLine(response.body) : JSON.stringify({ error });
  return `${start},"response":{"status_code":${response.statusCode},"request_id":"${id}","body":${json}},"error":null,${end}`;
}

function errorOf(job: Pick<Ended, 'status' | 'error_code' | 'error_message'>): JobError {
  if (job.status === 'cancelled') return cancelledLine;
  if (job.status === 'expired') return expiredLine;
  return { code: job.error_code ?? 'deleted', message: job.error_message ?? 'The answer has been deleted.' };
}
