import { z } from 'zod';
import type { Registration } from './functions-core.ts';
import { parseSupported } from './parse-supported.ts';

/** Text in which each `%NAME%` stands for an app setting. */
const withSettings = z.string().transform((text, context) =>
  text.replace(/%([^%]+)%/g, (_, name: string) => {
    const value = process.env[name];
    if (!value) context.addIssue(`the app setting ${name} is not set`);
    return value ?? '';
  }),
);

/** What the library adds to every input binding. */
const common = {
  name: z.string(),
  direction: z.literal('in'),
  properties: z.object({ supportsDeferredBinding: z.literal('false') }),
};

const trigger = z.discriminatedUnion(
  'type',
  [
    z.strictObject({
      ...common,
      type: z.literal('httpTrigger'),
      authLevel: z.literal('anonymous', 'the local host has no function keys, so it must be "anonymous"'),
      methods: z.array(z.string().toUpperCase()),
      route: withSettings.optional(),
    }),
    z.strictObject({
      ...common,
      type: z.literal('queueTrigger'),
      queueName: withSettings,
      connection: z.string().optional(),
    }),
    z.strictObject({
      ...common,
      type: z.literal('timerTrigger'),
      schedule: withSettings,
      runOnStartup: z.boolean().optional(),
      // The monitor makes up for a tick that was missed while the app was down. Here such a tick is lost.
      useMonitor: z.boolean().optional(),
    }),
    z.strictObject({ ...common, type: z.literal('orchestrationTrigger') }),
    z.strictObject({ ...common, type: z.literal('activityTrigger') }),
  ],
  'the local host does not support this trigger',
);

const durableClient = z.strictObject({ ...common, type: z.literal('durableClient') });

export type Trigger = z.output<typeof trigger>;
export type TriggerOf<Type extends Trigger['type']> = Extract<Trigger, { type: Type }>;

export interface AppFunction extends Registration {
  name: string;
  trigger: Trigger;
  /** The names of its durable client inputs. */
  clientInputs: string[];
}

/** Reads a function's bindings, and refuses any that the host would not honour. */
export function readBindings(registration: Registration): AppFunction {
  const { name, bindings, retryOptions } = registration.metadata;
  const subject = `Function "${name}"`;
  if (retryOptions) throw new Error(`${subject}: the local host does not support retry policies.`);

  const all = Object.values(bindings);
  const triggerBinding = all.find(({ type }) => type.endsWith('Trigger'));
  const parsed = parseSupported(trigger, triggerBinding, `${subject}, ${triggerBinding?.type}`);

  const clientInputs: string[] = [];
  for (const binding of all) {
    const isHttpResponse = parsed.type === 'httpTrigger' && binding === bindings.$return && binding.type === 'http';
    if (binding === triggerBinding || isHttpResponse) continue;
    if (binding.type !== 'durableClient' || parsed.type === 'orchestrationTrigger') {
      throw new Error(`${subject}: the local host does not support its ${binding.type} binding.`);
    }
    clientInputs.push(parseSupported(durableClient, binding, `${subject}, durableClient`).name);
  }
  return { ...registration, name, trigger: parsed, clientInputs };
}
