import { onDoorbell } from '../invocation.ts';

// Loaded on first use, so that the instances of other triggers start without it.
onDoorbell('batches', 'batches', async (services) =>
  (await import('../../shared/batches/lifecycle/run-batches.ts')).runBatches(services),
);
