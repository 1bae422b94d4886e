// The app's `require('@azure/functions-core')` resolves to this module, so its shape is set by `@azure/functions`.
import { type LogLevel, writeLog } from './log.ts';

export type Handler = (...inputs: unknown[]) => unknown;

/** A value on its way between the host and the library. One field is set. */
export interface TypedData {
  string?: string;
  json?: string;
  int?: number;
  double?: number;
  bytes?: Uint8Array;
}

export interface FunctionMetadata {
  name: string;
  bindings: Record<string, { type: string; direction: string }>;
  retryOptions?: unknown;
}

export interface CoreInvocation {
  invocationId: string;
  metadata: FunctionMetadata;
  request: { inputData: { name: string; data: TypedData }[]; triggerMetadata: Record<string, TypedData> };
  state?: 'preInvocationHooks' | 'postInvocationHooks';
  log: typeof log;
}

export interface ProgrammingModel {
  getCapabilities(capabilities: Record<string, string>): Promise<Record<string, string>>;
  getInvocationModel(invocation: CoreInvocation): {
    getArguments(): Promise<{ context: unknown; inputs: unknown[] }>;
    invokeFunction(context: unknown, inputs: unknown[], handler: Handler): Promise<unknown>;
    getResponse(context: unknown, result: unknown): Promise<{ returnValue?: TypedData | null }>;
  };
}

export interface Registration {
  metadata: FunctionMetadata;
  handler: Handler;
}

type Hook = (context: object) => unknown;

const hooks = {
  appStart: new Set<Hook>(),
  appTerminate: new Set<Hook>(),
  preInvocation: new Set<Hook>(),
  postInvocation: new Set<Hook>(),
};
const registrations = new Map<string, Registration>();
let programmingModel: ProgrammingModel | undefined;
let registrationIsOpen = true;

export function setProgrammingModel(model: ProgrammingModel): void {
  programmingModel = model;
}

export function getProgrammingModel(): ProgrammingModel {
  if (!programmingModel) throw new Error('The app registered no functions.');
  return programmingModel;
}

export function registerFunction(metadata: FunctionMetadata, handler: Handler): void {
  if (!registrationIsOpen) throw new Error(`Function "${metadata.name}" was registered after the app had started.`);
  // Azure ignores case in function names.
  const key = metadata.name.toLowerCase();
  if (registrations.has(key)) throw new Error(`Two functions are named "${metadata.name}".`);
  registrations.set(key, { metadata, handler });
}

export function registerHook(name: string, hook: Hook): { dispose(): void } {
  if (!Object.hasOwn(hooks, name)) throw new Error(`The local host does not support ${name} hooks.`);
  const named = hooks[name as keyof typeof hooks].add(hook);
  return { dispose: () => void named.delete(hook) };
}

export function log(level: LogLevel, category: 'user' | 'system', message: string): void {
  if (category === 'user' || level !== 'information') writeLog(level, message);
}

// The rest is the host's side.

export function closeRegistration(): Registration[] {
  registrationIsOpen = false;
  return [...registrations.values()];
}

export async function runHooks(name: keyof typeof hooks, context: object): Promise<void> {
  for (const hook of hooks[name]) await hook(context);
}
