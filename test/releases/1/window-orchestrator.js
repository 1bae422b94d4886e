// The orchestrator of a window, as release 1 has it.
export function* window({ df: orchestration }) {
  const step = orchestration.getInput()?.step ?? 'submit';
  const { next } = yield orchestration.callActivity(`${step}Window`, { windowId: orchestration.instanceId });
  if (!next) return;

  if (next.waitSeconds > 0) {
    const fireAt = new Date(orchestration.currentUtcDateTime.getTime() + Math.ceil(next.waitSeconds * 1000));
    const timer = orchestration.createTimer(fireAt);
    yield orchestration.Task.any([timer, orchestration.waitForExternalEvent('wake')]);
    if (!timer.isCompleted) timer.cancel();
  }
  orchestration.continueAsNew({ step: next.step });
}
