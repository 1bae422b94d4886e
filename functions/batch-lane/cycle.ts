import { app, type InvocationContext } from '@azure/functions';
import * as df from 'durable-functions';
import { keepDeadlines } from '../../shared/batch-lane/keep-deadlines.ts';
import { openWindows } from '../../shared/batch-lane/open-windows.ts';
import { listDueWindows, takeStalledWindows } from '../../shared/batch-lane/run-window-step.ts';
import { rescueBatches } from '../../shared/batches/lifecycle/batch-lease.ts';
import { log } from '../../shared/platform/logging.ts';
import { sendProbes } from '../../shared/probes/send-probes.ts';
import { countHeldWindows } from '../../shared/reports/health.ts';
import { recordSeen } from '../../shared/reports/self-check.ts';
import type { Services } from '../../shared/services.ts';
import { advanceWaitingJobs } from '../../shared/steps/advance-waiting-jobs.ts';
import { rescueSyncLane } from '../../shared/sync-lane/sync-lane.ts';
import { rescueWebhooks } from '../../shared/webhooks/claim-webhooks.ts';
import { inBackground } from '../invocation.ts';
import { endIfLive, purgeEnded, startUnlessLive } from './instances.ts';
import { wakeEvent } from './window.ts';

const durableClient = df.input.durableClient();

app.timer('cycleTimer', {
  schedule: '%TWOLANE_BATCH_SCHEDULE%',
  extraInputs: [durableClient],
  async handler(_, context) {
    // Not activities, which can wait for minutes behind windows' steps. In this order: jobs that are short of time
    // must leave before windows open, and be rung for after they have.
    for (const duty of [keepDeadlines, sendProbes, rescueSyncLane]) await inBackground(context, duty);
    await inBackground(context, ({ db }) => recordSeen(db, 'timer'));
    // One instance id for each minute: cycles do not pile up behind a slow one, and one that a crash has left waiting
    // for its activity holds the others up for a minute at most.
    await startUnlessLive(df.getClient(context), 'cycle', `cycle-${Math.floor(Date.now() / 60_000)}`);
  },
});

const duties: Record<string, (services: Services, context: InvocationContext) => Promise<unknown>> = {
  advanceWaitingJobs,
  openWindows,
  async startWindows({ db }, context) {
    const client = df.getClient(context);
    for (const id of await takeStalledWindows(db)) await endIfLive(client, id);
    for (const id of await listDueWindows(db)) {
      if (!(await startUnlessLive(client, 'window', id))) await client.raiseEvent(id, wakeEvent, {});
    }
  },
  rescueBatches,
  rescueWebhooks,
};

df.app.orchestration('cycle', function* ({ df: orchestration }) {
  // A duty that fails does not keep the others from running.
  let allDone = true;
  for (const name of Object.keys(duties)) allDone = (yield orchestration.callActivity(name)) === true && allDone;
  if (allDone) yield orchestration.callActivity('endCycle');
});

for (const [name, duty] of Object.entries(duties)) {
  df.app.activity(name, {
    extraInputs: [durableClient],
    handler: async (_: unknown, context) =>
      (await inBackground(context, (services) => duty(services, context).then(() => true))) ?? false,
  });
}

df.app.activity('endCycle', {
  extraInputs: [durableClient],
  handler: (_: unknown, context) =>
    inBackground(context, async ({ db }) => {
      await recordSeen(db, 'cycle');
      // Alerts read this line.
      log('info', 'cycle.finished', { held_windows: await countHeldWindows(db) });
      // Here, since this cycle has started its windows, and the next waits for it to end.
      await purgeEnded(df.getClient(context));
    }),
});
