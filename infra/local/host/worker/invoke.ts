import { randomUUID } from 'node:crypto';
import type { AppFunction } from './bindings.ts';
import { runAt } from './clock.ts';
import { type CoreInvocation, getProgrammingModel, log, runHooks, type TypedData } from './functions-core.ts';
import { exitWith, stackOf, writeLog } from './log.ts';

export interface Call {
  data: TypedData;
  triggerMetadata?: Record<string, TypedData>;
  invocationId?: string;
}

export interface Returned {
  /** The handler's own value. */
  result: unknown;
  /** That value as the library sends it to the host. */
  returnValue?: TypedData | null;
}

/** Runs one function once. A failure is logged, then thrown. */
export type Invoke = (call: Call) => Promise<Returned>;

export interface InvokeSettings {
  functionTimeoutMs: number;
  durableClient: TypedData;
}

export function createInvoke(fn: AppFunction, { functionTimeoutMs, durableClient }: InvokeSettings): Invoke {
  const clientInputs = fn.clientInputs.map((name) => ({ name, data: durableClient }));

  return async ({ data, triggerMetadata = {}, invocationId = randomUUID() }) => {
    // Running JavaScript cannot be stopped, so Azure too ends the whole worker, with all that it was running.
    const cancelTimeout = runAt(Date.now() + functionTimeoutMs, () =>
      exitWith(`Function "${fn.name}" ran past the functionTimeout of ${functionTimeoutMs / 1000} s. The host exits.`),
    );
    try {
      const inputData = [{ name: fn.trigger.name, data }, ...clientInputs];
      return await runWithHooks(fn, {
        invocationId,
        metadata: fn.metadata,
        request: { inputData, triggerMetadata },
        log,
      });
    } catch (error) {
      // An orchestrator's error wraps its whole state. The task hub unwraps it, and logs it with the instance's id.
      if (fn.trigger.type !== 'orchestrationTrigger') {
        writeLog('error', `Function "${fn.name}" failed: ${stackOf(error)}`);
      }
      throw error;
    } finally {
      cancelTimeout();
    }
  };
}

async function runWithHooks(fn: AppFunction, invocation: CoreInvocation): Promise<Returned> {
  const model = getProgrammingModel().getInvocationModel(invocation);
  const { context, inputs } = await model.getArguments();

  // Hooks may replace the inputs, the handler, the result and the error.
  const before = { hookData: {}, invocationContext: context, inputs, functionCallback: fn.handler };
  invocation.state = 'preInvocationHooks';
  await runHooks('preInvocation', before);
  invocation.state = undefined;

  const outcome = await model.invokeFunction(context, before.inputs, before.functionCallback).then(
    (result) => ({ result, error: null }),
    (error: unknown) => ({ result: null, error }),
  );

  const after = { hookData: before.hookData, invocationContext: context, inputs: before.inputs, ...outcome };
  invocation.state = 'postInvocationHooks';
  await runHooks('postInvocation', after);
  invocation.state = undefined;

  if (after.error != null) throw after.error as unknown;
  const { returnValue } = await model.getResponse(context, after.result);
  return { result: after.result, returnValue };
}
