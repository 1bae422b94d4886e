// The models that Twolane picks where nobody has named one: for the built-in profiles, the demo and the doctor.
import type { ProviderSettings } from '../platform/provider-settings.ts';
import { kinds, storedModels, type Size } from './kinds.ts';
import { deployedModels } from './openai/deployments.ts';

export const defaultModels = Object.values(kinds).flatMap((kind) => kind.defaultModels ?? []);

/** For a host that serves the models of others, the best first. The last are those that the built-ins used to name. */
const preferred: Record<Size, string[]> = {
  small: [storedModels.small, 'claude-haiku-5-5', 'gemini-3.5-flash-lite', 'gpt-4.1-mini'],
  everyday: [storedModels.everyday, 'claude-sonnet-5-6', 'gemini-4-hydrogen', 'gpt-4.1'],
};

const smallName = /\b(luna|haiku|mini|nano|lite)\b/;
const notForChat = /embed|rerank|image|dall-e|whisper|tts|audio|transcribe|realtime|moderation|guard/i;

export const mayChat = (model: string): boolean => !notForChat.test(model);

/** The provider of the built-in profiles. */
export function homeProvider(all: ProviderSettings[], defaultName: string | undefined): ProviderSettings | undefined {
  const [best] = all.toSorted((a, b) => kinds[a.kind].rank - kinds[b.kind].rank);
  return all.find(({ name }) => name === defaultName) ?? best;
}

/**
 * `listed` is what a compatible host says that it serves. One of many unknown models is not picked from that, since
 * its price may be anything. Azure's deployments are the admin's own choice, so any of them will do.
 */
export function defaultModel(settings: ProviderSettings, size: Size, listed: string[] = []): string {
  const { kind, deployments } = settings;
  const own = kinds[kind].defaultModels;
  if (own) return own[size];
  const deployed = deployedModels(settings).filter(mayChat);
  const syncOnes = deployed.filter((model) => deployments.sync.has(model));
  const offered = kind === 'compatible' ? listed.filter(mayChat) : syncOnes.length > 0 ? syncOnes : deployed;

  const [known] = preferred[size].flatMap((name) => offered.filter((id) => id.split('/').at(-1) === name));
  if (known) return known;
  if (kind === 'compatible' && offered.length > 1) return storedModels[size];
  const ofSize = offered.find((id) => smallName.test(id) === (size === 'small'));
  return ofSize ?? offered[0] ?? storedModels[size];
}
