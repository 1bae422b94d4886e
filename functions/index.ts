import './setup.ts';
import './api/trigger.ts';
import './batch-lane/cycle.ts';
import './batch-lane/window.ts';
import './batches/trigger.ts';
import './console/trigger.ts';
import './housekeeping/trigger.ts';
import './sync-lane/trigger.ts';
import './webhooks/trigger.ts';
import { replaceProgrammingModel } from './worker/functions-core.ts';
import { mendModel } from './worker/mend-model.ts';

replaceProgrammingModel(mendModel);
