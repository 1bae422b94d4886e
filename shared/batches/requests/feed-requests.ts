import { admitJobs, type AdmitServices, type IntakeServices } from '../../intake/admit-jobs.ts';
import type { Draft } from '../../jobs/draft.ts';
import { Refusal } from '../../platform/errors.ts';
import { inPortions } from '../../platform/few-at-a-time.ts';
import { newId } from '../../platform/ids.ts';
import { termsOf, type BatchRow } from '../batch.ts';
import type { Portion } from '../source.ts';
import { readRequests, type RequestLine } from './read-requests.ts';
import { cancelledLine, type StoredLine } from './read-results.ts';

const portion = { items: 2500, bytes: 4e6 };
const bytesOf = ({ customId = '', work }: RequestLine) =>
  customId.length + (work instanceof Refusal ? 0 : work.body.length);

/** Every line after `fed` is recorded. It gets a job too, unless the batch is being cancelled. */
export async function* feedRequests(services: IntakeServices, batch: BatchRow): AsyncGenerator<Portion> {
  const lines = readRequests(services, batch, batch.fed);
  for await (const some of inPortions(lines, portion, bytesOf)) yield portionOf(services, batch, some);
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
