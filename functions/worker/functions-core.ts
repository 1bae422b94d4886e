// The part that we use of `@azure/functions-core`, which the Node worker supplies at run time and has no package.
import { createRequire } from 'node:module';

export interface Invocation {
  invocationId: string;
  metadata: { bindings: Record<string, { type: string }> };
  request: { triggerMetadata?: Record<string, { json?: string }> };
  log: (level: string, category: string, message: string) => void;
}

export interface InvocationModel {
  getArguments(): Promise<unknown>;
  invokeFunction(...args: unknown[]): Promise<unknown>;
  getResponse(...args: unknown[]): Promise<unknown>;
}

export interface ProgrammingModel {
  name: string;
  version: string;
  getCapabilities(capabilities: object): Promise<object>;
  getInvocationModel(invocation: Invocation): InvocationModel;
}

interface FunctionsCore {
  getProgrammingModel(): ProgrammingModel;
  setProgrammingModel(model: ProgrammingModel): void;
}

/** Only after a function is registered, which is when `@azure/functions` installs its own model. */
export function replaceProgrammingModel(replace: (model: ProgrammingModel) => ProgrammingModel): void {
  const core = createRequire(import.meta.url)('@azure/functions-core') as FunctionsCore;
  core.setProgrammingModel(replace(core.getProgrammingModel()));
}
