// Every kind of provider. Nothing outside a kind's own folder knows more of it than its entry here.
import type { ProviderKind, ProviderSettings } from '../platform/provider-settings.ts';
import { anthropicDialect } from './anthropic/dialect.ts';
import type { Dialect, ProviderApi } from './contract.ts';
import { geminiDialect } from './gemini/dialect.ts';
import type { Keys } from './keys.ts';
import { mistralDialect } from './mistral/dialect.ts';
import { openAiDialect } from './openai/dialect.ts';
import { groqDialect } from './openai/groq.ts';

export const sizes = ['small', 'everyday'] as const;
export type Size = (typeof sizes)[number];

export interface Kind {
  dialect(settings: ProviderSettings): Dialect;
  /** Imports the calls on first use, so that no SDK slows a cold start. */
  connect(settings: ProviderSettings, keys: Keys): Promise<ProviderApi>;
  /** The bare model names that go to a provider of this kind. One that has these is sent no other bare name unasked. */
  ownNames?: RegExp;
  /** Without such a provider those names are refused, and not sent to the default one. */
  keepsOwnNames?: true;
  /** What Twolane picks where nobody has named a model. A kind that serves the models of others has none. */
  defaultModels?: Record<Size, string>;
  /** The built-in profiles run on a provider of the lowest rank. */
  rank: number;
}

const openAiShaped = {
  dialect: openAiDialect,
  connect: async (settings, keys) => (await import('./openai/api.ts')).connectOpenAi(settings, keys),
} satisfies Partial<Kind>;

const table = {
  openai: { ...openAiShaped, defaultModels: { small: 'gpt-6-luna', everyday: 'gpt-6.2-sol' }, rank: 1 },
  azure: { ...openAiShaped, rank: 1 },
  anthropic: {
    dialect: anthropicDialect,
    connect: async (settings, keys) => (await import('./anthropic/api.ts')).connectAnthropic(settings, keys),
    ownNames: /^claude-/,
    keepsOwnNames: true,
    defaultModels: { small: 'claude-haiku-5-5', everyday: 'claude-sonnet-5-6' },
    rank: 2,
  },
  gemini: {
    dialect: geminiDialect,
    connect: async (settings, keys) => (await import('./gemini/api.ts')).connectGemini(settings, keys),
    ownNames: /^gemini-/,
    defaultModels: { small: 'gemini-3.5-flash-lite', everyday: 'gemini-4-hydrogen' },
    rank: 3,
  },
  mistral: {
    dialect: mistralDialect,
    connect: async (settings, keys) => (await import('./mistral/api.ts')).connectMistral(settings, keys),
    ownNames: /^(open-)?(mi[sx]|minis|magis|codes|devs|pix|vox)tral-/,
    // With dates, since an answer does not say which model, at which price, stood behind `-latest`.
    defaultModels: { small: 'mistral-small-2603', everyday: 'mistral-medium-2604' },
    rank: 4,
  },
  groq: {
    ...openAiShaped,
    dialect: groqDialect,
    ownNames: /^llama-/,
    defaultModels: { small: 'openai/gpt-oss-20b', everyday: 'openai/gpt-oss-120b' },
    rank: 5,
  },
  // Last, since it may have any models at all.
  compatible: { ...openAiShaped, rank: 9 },
} satisfies Record<ProviderKind, Kind>;

export const kinds: Record<ProviderKind, Kind> = table;

/** The built-in profiles are stored with these. */
export const storedModels: Record<Size, string> = table.openai.defaultModels;
