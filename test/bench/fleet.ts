import type OpenAI from 'openai';
import type { Environment } from '../../infra/local/processes/child-environment.ts';
import { totalUsd } from '../../infra/local/simulator/control.ts';
import { connect } from './database.ts';
import { countClaims } from './locks.ts';
import type { Rig } from './rig.ts';
import { sdkFor } from './workload.ts';

export type Fleet = Awaited<ReturnType<typeof startFleet>>;

/** What one process has logged that it did. */
export type Done = Record<'syncJobs' | 'windowsSubmitted' | 'resultsRead', number>;

function note(done: Done, line: string): void {
  if (!line.startsWith('{')) return;
  const { event, step, jobs } = JSON.parse(line);
  if (event === 'window.submitted') done.windowsSubmitted++;
  if (event === 'jobs.ended') done[step ? 'resultsRead' : 'syncJobs'] += jobs;
}

/**
 * Azure runs a timer on one instance. The cycle stays on all of them, since each local host has a task hub of its own:
 * so they race for every window's lease, which is harder on them than Azure is.
 */
const noHousekeeping: Environment = { TWOLANE_HOUSEKEEPING_SCHEDULE: '0 0 0 1 1 *' };

/** Several processes of the app, on one new database and storage account. */
export async function startFleet(rig: Rig, size: number, settings: Environment) {
  await using parts = new AsyncDisposableStack();
  const { databaseUrl, storage } = parts.use(await rig.createResources());
  const db = parts.use(await connect(databaseUrl));
  const claims = await countClaims(db);
  const billedBefore = new Set((await rig.simulator.bill()).map(({ request_id }) => request_id));

  const shared = {
    ...settings,
    TWOLANE_DATABASE_URL: databaseUrl,
    AzureWebJobsStorage: storage,
    TWOLANE_ADMIN_KEY: `tl_${crypto.randomUUID()}`,
  };
  const processes: { done: Done; sdk: OpenAI }[] = [];
  while (processes.length < size) {
    const done: Done = { syncJobs: 0, windowsSubmitted: 0, resultsRead: 0 };
    const own = { ...shared, ...(processes.length > 0 && noHousekeeping) };
    processes.push({ done, sdk: sdkFor(parts.use(await rig.startTwolane(own, (line) => note(done, line)))) });
  }

  /** Throws unless each job has an answer of its own, the provider billed just those, and the ledger says the same. */
  async function checkBoughtOnce(jobs: number): Promise<void> {
    const bill = (await rig.simulator.bill()).filter(({ request_id }) => !billedBefore.has(request_id));
    if (bill.length !== jobs) throw new Error(`${bill.length} requests were billed for ${jobs} jobs.`);
    const { rows } = await db.query(
      `select count(distinct body::json->>'id')::integer as answers, (select sum(usd) from attempts) as usd
       from job_responses r join jobs j on j.id = r.job_id
       where j.status = 'completed' and body::json->>'id' in (select unnest($1::text[]))`,
      [bill.map(({ answer_id }) => answer_id)],
    );
    if (rows[0].answers !== jobs) throw new Error(`${rows[0].answers} billed answers are stored for ${jobs} jobs.`);
    const [recorded, billed] = [totalUsd(rows), totalUsd(bill)];
    if (recorded !== billed) throw new Error(`The ledger has $${recorded}, and the bill $${billed}.`);
  }

  const running = parts.move();
  return { databaseUrl, db, processes, claims, checkBoughtOnce, [Symbol.asyncDispose]: () => running.disposeAsync() };
}
