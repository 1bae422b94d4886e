import type { Scenario } from './scenario.ts';
import { batch, largeBatch, memory } from './scenarios/batch-files.ts';
import { coldStart } from './scenarios/cold-start.ts';
import { deadlineCost } from './scenarios/deadline-cost.ts';
import { directCall, directCalls } from './scenarios/direct-calls.ts';
import { downloads } from './scenarios/downloads.ts';
import { drain } from './scenarios/drain.ts';
import { heldCalls } from './scenarios/held-calls.ts';
import { neighbour } from './scenarios/neighbour.ts';
import { scaleOut } from './scenarios/scale-out.ts';
import { storedJobs } from './scenarios/stored-jobs.ts';
import { duringIngest, syncJob } from './scenarios/sync-jobs.ts';
import { upgrade } from './scenarios/upgrade.ts';
import { year } from './scenarios/year.ts';

export const scenarios: Scenario[] = [
  batch,
  largeBatch,
  memory,
  downloads,
  drain,
  directCall,
  directCalls,
  heldCalls,
  syncJob,
  duringIngest,
  neighbour,
  scaleOut,
  storedJobs,
  upgrade,
  year,
  coldStart,
  deadlineCost,
];
