import { runBatches } from '../../shared/batches/lifecycle/run-batches.ts';
import { onDoorbell } from '../invocation.ts';

onDoorbell('batches', 'batches', runBatches);
