import { invalid } from '../../platform/errors.ts';
import { tableFields, type BatchRequest } from '../batch-request.ts';
import type { Source } from '../source.ts';
import { draftRequests, surveyRequests } from './check-requests.ts';
import { feedRequests } from './feed-requests.ts';
import { readResults } from './read-results.ts';

/** OpenAI's kind of batch: a JSONL file with one request a line, each of which becomes one job. */
export const requestSource: Source = {
  plan(_, { request }) {
    const stray = Object.keys(tableFields).find((name) => request[name as keyof BatchRequest] != null);
    if (stray) throw invalid(stray, 'invalid_value', 'is for a table, and needs a profile.');
    if (!request.endpoint) throw invalid('endpoint', 'missing_field', 'is required, or else a profile for a table.');
    return { endpoint: request.endpoint, mode: 'batch' };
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

  async erase(db, batchId) {
    await db.query('delete from batch_lines where batch_id = $batchId', { batchId });
  },
};
