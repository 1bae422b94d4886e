import { readBodies } from '../jobs/request-bodies.ts';
import type { Sql } from '../platform/database.ts';
import { memberAt } from '../platform/json-text.ts';
import type { Result } from '../settlement/next-move.ts';

/** A request may be megabytes long. */
const requestsAtOnce = 25;

/** Finishes the answers that turn on their requests, of which a results line says nothing. */
export async function fitAnswers(db: Sql, results: Result[]): Promise<void> {
  const open = results.filter(({ outcome }) => outcome.status === 'succeeded' && (outcome.bareJson ?? outcome.fitTo));
  while (open.length > 0) {
    const some = open.splice(0, requestsAtOnce);
    const requests = await readBodies(
      db,
      some.map(({ jobId }) => jobId),
    );
    for (const { jobId, outcome } of some) {
      const request = requests.get(jobId);
      if (outcome.status !== 'succeeded' || !request) continue;
      const wantsJson = memberAt(request, 'response_format', 'type')?.startsWith('"json_');
      outcome.body = outcome.fitTo?.(request) ?? ((wantsJson && outcome.bareJson) || outcome.body);
    }
  }
}
