import { app } from '@azure/functions';
import { foldTallies } from '../../shared/ledger/fold-tallies.ts';
import { continueMigrations } from '../../shared/platform/migrate-online.ts';
import { forgetOldWorkarounds } from '../../shared/providers/workarounds.ts';
import { forgetOldHolds } from '../../shared/settlement/holds.ts';
import { inBackground } from '../invocation.ts';

app.timer('housekeeping', {
  schedule: '%TWOLANE_HOUSEKEEPING_SCHEDULE%',
  async handler(_, context) {
    await inBackground(context, ({ db }) => continueMigrations(db));
    await inBackground(context, ({ db }) => foldTallies(db));
    await inBackground(context, ({ db }) => forgetOldHolds(db));
    await inBackground(context, ({ db }) => forgetOldWorkarounds(db));
    await inBackground(context, async (services) =>
      (await import('../../shared/retention/apply-retention.ts')).applyRetention(services),
    );
  },
});
