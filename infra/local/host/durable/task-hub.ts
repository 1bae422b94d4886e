import { writeLog } from '../worker/log.ts';
import type { RunActivity } from './activities.ts';
import { type Execution, startExecution } from './execution.ts';
import type { Orchestrator } from './replay.ts';

/** An instance, as `getStatus` returns it. */
export interface InstanceStatus {
  name: string;
  instanceId: string;
  runtimeStatus: 'Pending' | 'Running' | 'Completed' | 'Failed' | 'Terminated';
  input: unknown;
  output: unknown;
  customStatus: unknown;
  createdTime: Date;
  lastUpdatedTime: Date;
}

export interface StartRequest {
  name: string;
  instanceId: string;
  input: unknown;
}

export type Delivery = 'accepted' | 'ended' | 'unknown';

export interface TaskHub {
  /** Replaces an instance that has ended. */
  start(request: StartRequest): 'started' | 'live' | 'no-such-orchestrator';
  status(instanceId: string): InstanceStatus | undefined;
  raiseEvent(instanceId: string, name: string, data: unknown): Delivery;
  /** As on Azure, this is only a message: the instance is still live when it returns. */
  terminate(instanceId: string, reason: string | null): Delivery;
  /** Returns how many it removed. It does not spare a live instance. */
  purge(matches: (status: InstanceStatus) => boolean): number;
}

export interface TaskHubParts {
  orchestrators: Map<string, Orchestrator>;
  runActivity: RunActivity;
}

interface Instance {
  status: InstanceStatus;
  /** Set while the instance is live. */
  execution?: Execution;
}

const terminationDelayMs = 100;

/** Holds every orchestration instance, in memory. */
export function createTaskHub({ orchestrators, runActivity }: TaskHubParts): TaskHub {
  const instances = new Map<string, Instance>();

  function execute(instance: Instance, orchestrator: Orchestrator): void {
    const { name, instanceId, input } = instance.status;
    instance.execution = startExecution({
      name,
      instanceId,
      input,
      orchestrator,
      runActivity,
      onEpisode: (customStatus) => update(instance, { runtimeStatus: 'Running', customStatus }),
      onEnd(ending) {
        if (ending.status === 'ContinuedAsNew') {
          update(instance, { input: ending.input });
          return execute(instance, orchestrator);
        }
        if (ending.status === 'Failed') {
          writeLog('error', `Orchestration "${name}" (${instanceId}) failed: ${ending.output}`);
        }
        finish(instance, ending.status, ending.output);
      },
    });
  }

  function deliver(instanceId: string, act: (instance: Instance) => void): Delivery {
    const instance = instances.get(instanceId);
    if (!instance) return 'unknown';
    if (!instance.execution) return 'ended';
    act(instance);
    return 'accepted';
  }

  return {
    start({ name, instanceId, input }) {
      const orchestrator = orchestrators.get(name);
      if (!orchestrator) return 'no-such-orchestrator';
      if (instances.get(instanceId)?.execution) return 'live';
      const now = new Date();
      const instance: Instance = {
        status: {
          name,
          instanceId,
          runtimeStatus: 'Pending',
          input,
          output: null,
          customStatus: null,
          createdTime: now,
          lastUpdatedTime: now,
        },
      };
      instances.set(instanceId, instance);
      execute(instance, orchestrator);
      return 'started';
    },
    status: (instanceId) => instances.get(instanceId)?.status,
    raiseEvent: (instanceId, name, data) => deliver(instanceId, ({ execution }) => execution?.raiseEvent(name, data)),
    terminate: (instanceId, reason) =>
      deliver(instanceId, (instance) => {
        setTimeout(() => instance.execution && finish(instance, 'Terminated', reason), terminationDelayMs);
      }),
    purge(matches) {
      const purged = [...instances.values()].filter(({ status }) => matches(status));
      for (const { status, execution } of purged) {
        execution?.stop();
        instances.delete(status.instanceId);
      }
      return purged.length;
    },
  };
}

function update(instance: Instance, change: Partial<InstanceStatus>): void {
  instance.status = { ...instance.status, ...change, lastUpdatedTime: new Date() };
}

function finish(instance: Instance, runtimeStatus: InstanceStatus['runtimeStatus'], output: unknown): void {
  instance.execution?.stop();
  instance.execution = undefined;
  update(instance, { runtimeStatus, output });
}
