import * as df from 'durable-functions';
import { runWindowStep, type Next } from '../../shared/batch-lane/run-window-step.ts';
import { windowSteps, type WindowStep } from '../../shared/batch-lane/window.ts';
import { inBackground } from '../invocation.ts';

/** Only a hint that a step has become due sooner than its timer. A missed one is raised again by the next cycle. */
export const wakeEvent = 'wake';

/**
 * Azure's timers are queue messages, whose delay is rounded down to whole seconds. One that fires early finds its step
 * not due, and the instance would go round and round until it is.
 */
const timerMs = (waitSeconds: number): number => Math.ceil(waitSeconds * 1000) + (waitSeconds >= 1 ? 1000 : 0);

/**
 * One instance for each window, named by its id. Each generation runs one step, waits, and continues as new, so the
 * history never grows, and a release that changes the steps meets no history that it cannot replay.
 */
df.app.orchestration('window', function* ({ df: orchestration }) {
  const step = orchestration.getInput<{ step: WindowStep } | undefined>()?.step ?? 'submit';
  const { next } = (yield orchestration.callActivity(`${step}Window`, { windowId: orchestration.instanceId })) as {
    next: Next;
  };
  // Also after a step that could not reach the database: the cycle starts the window again once it can.
  if (!next) return;

  if (next.waitSeconds > 0) {
    const fireAt = new Date(orchestration.currentUtcDateTime.getTime() + timerMs(next.waitSeconds));
    const timer = orchestration.createTimer(fireAt);
    yield orchestration.Task.any([timer, orchestration.waitForExternalEvent(wakeEvent)]);
    if (!timer.isCompleted) timer.cancel();
  }
  orchestration.continueAsNew({ step: next.step });
});

for (const step of windowSteps) {
  df.app.activity(`${step}Window`, {
    handler: async ({ windowId }: { windowId: string }, context) => ({
      next: (await inBackground(context, (services) => runWindowStep(services, windowId, step))) ?? null,
    }),
  });
}
