import { addSeconds, secondsBetween } from '../../platform/backoff.ts';
import type { Sql } from '../../platform/database.ts';
import { readBatchTimes } from '../../routing/read-outlook.ts';
import { expectedSeconds } from '../../routing/turnaround.ts';

/** A batch that has been submitted at `from`, or will be. */
export interface Awaited {
  id: string;
  provider: string;
  model: string;
  from: Date;
}

/** When each is expected to end, by id, where its model's recent batches tell. */
export async function expectEndings(db: Sql, awaited: Awaited[]): Promise<Map<string, Date>> {
  const [expected, now] = [new Map<string, Date>(), new Date()];
  for (const alike of Map.groupBy(awaited, ({ provider, model }) => `${provider} ${model}`).values()) {
    const times = alike[0] ? await readBatchTimes(db, alike[0]) : [];
    for (const { id, from } of alike) {
      const seconds = expectedSeconds(times, secondsBetween(from, now));
      if (seconds !== null) expected.set(id, addSeconds(now, seconds));
    }
  }
  return expected;
}
