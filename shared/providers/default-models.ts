// The models that Twolane picks where nobody has named one: for the built-in profiles, the demo and the doctor.
import type { ProviderKind, ProviderSettings } from '../platform/provider-settings.ts';

export const sizes = ['small', 'everyday'] as const;
export type Size = (typeof sizes)[number];

export const defaultModels = {
  openai: { small: 'gpt-6-luna', everyday: 'gpt-6.2-sol' },
  anthropic: { small: 'claude-haiku-5-5', everyday: 'claude-sonnet-5-6' },
} as const;

/** For a host that serves the models of others, the best first. The last are those that the built-ins used to name. */
const preferred: Record<Size, string[]> = {
  small: [defaultModels.openai.small, defaultModels.anthropic.small, 'gemini-3.5-flash-lite', 'gpt-4.1-mini'],
  everyday: [defaultModels.openai.everyday, defaultModels.anthropic.everyday, 'gemini-4-hydrogen', 'gpt-4.1'],
};

const smallName = /\b(luna|haiku|mini|nano|lite)\b/;
const notForChat = /embed|rerank|image|dall-e|whisper|tts|audio|transcribe|realtime|moderation|guard/i;

export const mayChat = (model: string): boolean => !notForChat.test(model);

/** The provider of the built-in profiles. A compatible host comes last, since it may have any models at all. */
export function homeProvider(all: ProviderSettings[], defaultName: string | undefined): ProviderSettings | undefined {
  const first = (...kinds: ProviderKind[]) => all.find(({ kind }) => kinds.includes(kind));
  return all.find(({ name }) => name === defaultName) ?? first('openai', 'azure') ?? first('anthropic') ?? all[0];
}

/** On Azure: the models that the settings give a deployment, those with one for sync calls first. */
export const deployedModels = ({ deployments: { sync, batch } }: ProviderSettings): string[] => [
  ...new Set([...sync.keys(), ...batch.keys()]),
];

/**
 * `listed` is what a compatible host says that it serves. One of many unknown models is not picked from that, since
 * its price may be anything. Azure's deployments are the admin's own choice, so any of them will do.
 */
export function defaultModel(settings: ProviderSettings, size: Size, listed: string[] = []): string {
  const { kind, deployments } = settings;
  if (kind === 'openai' || kind === 'anthropic') return defaultModels[kind][size];
  const deployed = deployedModels(settings).filter(mayChat);
  const syncOnes = deployed.filter((model) => deployments.sync.has(model));
  const offered = kind === 'compatible' ? listed.filter(mayChat) : syncOnes.length > 0 ? syncOnes : deployed;

  const [known] = preferred[size].flatMap((name) => offered.filter((id) => id.split('/').at(-1) === name));
  if (known) return known;
  if (kind === 'compatible' && offered.length > 1) return defaultModels.openai[size];
  const ofSize = offered.find((id) => smallName.test(id) === (size === 'small'));
  return ofSize ?? offered[0] ?? defaultModels.openai[size];
}
