import { admitJobs, type AdmitServices, type IntakeServices } from '../../intake/admit-jobs.ts';
import type { Draft } from '../../jobs/draft.ts';
import { invalid, Refusal } from '../../platform/errors.ts';
import { inPortions } from '../../platform/few-at-a-time.ts';
import { newId } from '../../platform/ids.ts';
import { tableFields, type BatchRequest } from '../batch-request.ts';
import { termsOf, type BatchRow } from '../batch.ts';
import type { Portion, Source } from '../source.ts';
import { draftRequests, surveyRequests } from './check-requests.ts';
import { readRequests, type RequestLine } from './read-requests.ts';
import { cancelledLine, lineFailures, readResults, type StoredLine } from './read-results.ts';

/** OpenAI's kind of batch: a JSONL file with one request a line, each of which becomes one job. */
export const requestSource: Source = {
  plan(_, { request, headers }) {
    const stray = Object.keys(tableFields).find((name) => request[name as keyof BatchRequest] != null);
    if (stray) throw invalid(stray, 'invalid_value', 'is for a table, and needs a profile.');
    if (!request.endpoint) throw invalid('endpoint', 'missing_field', 'is required, or else a profile for a table.');
    return { endpoint: request.endpoint, mode: 'batch', options: headers };
  },
  validate: surveyRequests,
  drafts: draftRequests,
  feed: feedRequests,
  abandon: feedRequests,

  count: (_, { total, all_fed: allFed }, { completed, unfinished, failed, cancelled, expired }) => ({
    completed,
    // Once all is fed, a line with no job has failed too.
    failed: allFed ? total - completed - unfinished : failed + cancelled + expired,
  }),

  outputLines: ({ db }, { id }, file) => readResults(db, id, file === 'output' ? 'answered' : 'unanswered'),

  results({ db }, { id }, format = 'jsonl') {
    if (format !== 'jsonl') throw invalid('format', 'invalid_value', 'must be jsonl: only a table has other formats.');
    return { filename: `${id}_results.jsonl`, contentType: 'application/jsonl', content: readResults(db, id, 'all') };
  },

  failures: lineFailures,

  async erase(db, batchId) {
    await db.query('delete from batch_lines where batch_id = $batchId', { batchId });
  },
};

const portionSize = { items: 2500, bytes: 4e6 };
const bytesOf = ({ customId = '', work }: RequestLine) =>
  customId.length + (work instanceof Refusal ? 0 : work.body.length);

/** Every line after `fed` is recorded. It gets a job too, unless the batch is being cancelled. */
async function* feedRequests(services: IntakeServices, batch: BatchRow): AsyncGenerator<Portion> {
  const lines = readRequests(services, batch, batch.fed);
  for await (const some of inPortions(lines, portionSize, bytesOf)) yield portionOf(services, batch, some);
}

function portionOf(services: AdmitServices, batch: BatchRow, lines: RequestLine[]): Portion {
  const terms = termsOf(batch);
  const drafts: Draft[] = [];
  const stored = lines.map(({ number, customId = '', work }): StoredLine => {
    const id = newId('job_');
    if (batch.status === 'cancelling') return [number, customId, id, cancelledLine];
    // A line that passed validation is refused now only if something that it names has gone since.
    if (work instanceof Refusal) return [number, customId, id, { code: work.code, message: work.message }];
    drafts.push({ id, work, ...terms });
    return [number, customId, id];
  });
  const fed = lines.at(-1)?.number ?? batch.fed;
  return {
    fed,
    async save(tx) {
      await admitJobs(services, tx, batch.owner_id, drafts, { reservation: batch.id });
      const values = { batchId: batch.id, fed, lines: JSON.stringify(stored) };
      // A worker that has been overtaken finds its lines stored. Its fence fails next.
      await tx.query('insert into batch_lines values ($batchId, $fed, $lines) on conflict do nothing', values);
    },
  };
}
