import { app } from '@azure/functions';
import * as df from 'durable-functions';
import { foldTallies } from '../../shared/ledger/fold-tallies.ts';
import { log } from '../../shared/platform/logging.ts';
import { forgetOldWorkarounds } from '../../shared/providers/workarounds.ts';
import { applyRetention } from '../../shared/retention/apply-retention.ts';
import { forgetOldHolds } from '../../shared/settlement/holds.ts';
import { inBackground } from '../invocation.ts';

const { Completed, Failed, Terminated } = df.OrchestrationRuntimeStatus;

app.timer('housekeeping', {
  schedule: '%TWOLANE_HOUSEKEEPING_SCHEDULE%',
  extraInputs: [df.input.durableClient()],
  async handler(_, context) {
    await inBackground(context, ({ db }) => foldTallies(db));
    await inBackground(context, ({ db }) => forgetOldHolds(db));
    await inBackground(context, ({ db }) => forgetOldWorkarounds(db));
    await inBackground(context, async () => {
      // The host never purges by itself, and a finished history holds nothing that the database does not.
      const { instancesDeleted } = await df
        .getClient(context)
        .purgeInstanceHistoryBy({ createdTimeFrom: new Date(0), runtimeStatus: [Completed, Failed, Terminated] });
      log('info', 'histories.purged', { instances: instancesDeleted });
    });
    await inBackground(context, applyRetention);
  },
});
