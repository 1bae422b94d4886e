import { setTimeout as sleep } from 'node:timers/promises';
import { app } from '@azure/functions';

app.timer('tick', {
  schedule: '%SCHEDULE%',
  runOnStartup: true,
  async handler(timer, context) {
    context.log(`start, past due: ${timer.isPastDue}`);
    // Longer than the schedule's second, so that a tick falls due during every run.
    await sleep(1100);
    context.log('end');
    throw new Error('this run failed');
  },
});
