export const providers = ['openai', 'anthropic', 'gemini', 'mistral'] as const;
export type Provider = (typeof providers)[number];
export const perProvider = <T>(make: () => T): Record<Provider, T> =>
  Object.fromEntries(providers.map((provider) => [provider, make()])) as Record<Provider, T>;

/** The hosts that speak OpenAI's dialect. */
export type HostName = 'openai' | 'azure' | 'compatible' | 'groq';

/** List prices in millionths of a dollar for a million tokens, which makes every one an integer. */
export interface Prices {
  input: number;
  cacheRead: number;
  cacheWrite: number;
  /** For an hour at Anthropic, and for twelve at OpenAI. */
  cacheWriteLong: number;
  output: number;
}

export interface Model {
  provider: Provider;
  name: string;
  /** The name that answers report. */
  snapshot: string;
  contextTokens: number;
  maxOutputTokens: number;
  /** Can reason (OpenAI), or thinks unasked (Anthropic). Each dialect's `model-rules.ts` has what follows from it. */
  reasons: boolean;
  /** OpenAI's batch prices from before GPT-5 have no rate for cached input, which then keeps its usual one. */
  fullCacheRateInBatch?: boolean;
  /** In a batch, where it is neither that nor half. */
  batchCacheRead?: number;
  /** In dollars for a thousand, where it is not 10. */
  searchFee?: number;
  /** Present on embedding models only. */
  dimensions?: number;
  draws?: true;
  /** Served by this host of open models, and by no other. */
  open?: 'compatible' | 'groq';
  prices: Prices;
  /** Past so many input tokens the whole request is dearer: to so many percent. */
  longInput?: { above: number; input: number; output: number };
}

type Rates = [input: number, cacheRead: number, output: number];

function gpt(name: string, date: string, contextTokens: number, [input, cacheRead, output]: Rates): Model {
  const reasons = /^gpt-[56]/.test(name);
  return {
    provider: 'openai',
    name,
    snapshot: date ? `${name}-${date}` : name,
    contextTokens,
    maxOutputTokens: reasons ? 128_000 : name.startsWith('gpt-4.1') ? 32_768 : 16_384,
    reasons,
    fullCacheRateInBatch: name.startsWith('gpt-4'),
    prices: { input, cacheRead, cacheWrite: input, cacheWriteLong: input, output },
  };
}

/** From GPT-5.6 on, a write to the cache costs a quarter more than other input. */
function gpt6(name: string, rates: Rates): Model {
  const model = gpt(name, '', 1_050_000, rates);
  const prices = { ...model.prices, cacheWrite: (rates[0] * 5) / 4, cacheWriteLong: (rates[0] * 5) / 2 };
  return { ...model, prices, longInput: { above: 272_000, input: 200, output: 150 } };
}

function embedder(name: string, dimensions: number, input: number): Model {
  return { ...gpt(name, '', 8192, [input, input, 0]), dimensions };
}

function claude(name: string, date: string, contextTokens: number, [input, cacheRead, output]: Rates): Model {
  return {
    provider: 'anthropic',
    name,
    snapshot: date ? `${name}-${date}` : name,
    contextTokens,
    maxOutputTokens: name.includes('haiku-4') ? 64_000 : 128_000,
    reasons: false,
    prices: { input, cacheRead, cacheWrite: (input * 5) / 4, cacheWriteLong: input * 2, output },
  };
}

const thinker = (name: string, rates: Rates): Model => ({ ...claude(name, '', 1_000_000, rates), reasons: true });

function gemini(name: string, rates: Rates): Model {
  const searchFee = name.startsWith('gemini-2') ? 35 : 14;
  return { ...gpt(name, '', 1_048_576, rates), provider: 'gemini', maxOutputTokens: 65_536, searchFee };
}

/** Mistral's answers report the name that was asked for, so `snapshot` is its alias. */
function mistral(name: string, alias: string, reasons: boolean, rates: Rates): Model {
  return { ...gpt(name, '', 262_144, rates), provider: 'mistral', snapshot: alias, reasons };
}

/** Cached input costs half, and in a batch no less than that. */
function groq(name: string, rates: Rates): Model {
  return { ...gpt(name, '', 131_072, rates), maxOutputTokens: 65_536, fullCacheRateInBatch: true, open: 'groq' };
}

// Written out, not read from the catalogue that the app uses, so that the bill can contradict the app's ledger.
export const models: readonly Model[] = [
  gpt('gpt-4o-mini', '2024-07-18', 128_000, [150_000, 75_000, 600_000]),
  gpt('gpt-4o', '2024-08-06', 128_000, [2_500_000, 1_250_000, 10_000_000]),
  gpt('gpt-4.1', '2025-04-14', 1_000_000, [2_000_000, 500_000, 8_000_000]),
  gpt('gpt-4.1-mini', '2025-04-14', 1_000_000, [400_000, 100_000, 1_600_000]),
  gpt('gpt-4.1-nano', '2025-04-14', 1_000_000, [100_000, 25_000, 400_000]),
  gpt('gpt-5', '2025-08-07', 400_000, [1_250_000, 125_000, 10_000_000]),
  gpt('gpt-5-mini', '2025-08-07', 400_000, [250_000, 25_000, 2_000_000]),
  gpt('gpt-5-nano', '2025-08-07', 400_000, [50_000, 5_000, 400_000]),
  gpt('gpt-5.4-mini', '2026-03-17', 400_000, [750_000, 75_000, 4_500_000]),
  gpt6('gpt-6-luna', [100_000, 10_000, 500_000]),
  gpt6('gpt-6.1-terra', [1_000_000, 50_000, 5_000_000]),
  gpt6('gpt-6.1-sol', [2_000_000, 100_000, 10_000_000]),
  gpt6('gpt-6.2-sol', [2_000_000, 100_000, 10_000_000]),
  gpt6('gpt-6.3-astra', [8_000_000, 400_000, 40_000_000]),
  // Stands for a model too new for any price catalogue.
  gpt('gpt-sim-unlisted', '', 128_000, [1_000_000, 500_000, 4_000_000]),
  embedder('text-embedding-3-small', 1536, 20_000),
  embedder('text-embedding-3-large', 3072, 130_000),
  { ...gpt('gpt-image-1', '', 32_000, [5_000_000, 1_250_000, 40_000_000]), draws: true },
  { ...gpt('gpt-image-1-mini', '', 32_000, [2_000_000, 200_000, 8_000_000]), draws: true },
  { ...gpt('open/sim-8b', '', 32_768, [100_000, 100_000, 200_000]), open: 'compatible' },
  { ...embedder('open/sim-embed', 384, 10_000), open: 'compatible' },
  groq('openai/gpt-oss-20b', [75_000, 37_500, 300_000]),
  groq('openai/gpt-oss-120b', [150_000, 75_000, 600_000]),
  groq('openai/gpt-oss-safeguard-20b', [75_000, 37_500, 300_000]),
  { ...gemini('gemini-2.5-flash', [300_000, 30_000, 2_500_000]), fullCacheRateInBatch: true },
  { ...gemini('gemini-3.5-flash-lite', [300_000, 30_000, 2_500_000]), batchCacheRead: 20_000 },
  gemini('gemini-4-hydrogen', [1_500_000, 75_000, 7_500_000]),
  gemini('gemini-4-argon', [4_000_000, 200_000, 20_000_000]),
  gemini('gemini-4-carbon', [4_000_000, 200_000, 20_000_000]),
  { ...embedder('gemini-embedding-001', 3072, 150_000), provider: 'gemini', contextTokens: 2048 },
  { ...embedder('gemini-embedding-2', 3072, 200_000), provider: 'gemini' },
  mistral('mistral-small-2603', 'mistral-small-latest', true, [150_000, 15_000, 600_000]),
  mistral('mistral-medium-2604', 'mistral-medium-latest', true, [1_500_000, 150_000, 7_500_000]),
  mistral('mistral-large-2512', 'mistral-large-latest', false, [500_000, 50_000, 1_500_000]),
  { ...embedder('mistral-embed', 1024, 100_000), provider: 'mistral' },
  claude('claude-haiku-4-5', '20251001', 200_000, [1_000_000, 100_000, 5_000_000]),
  claude('claude-sonnet-4-6', '', 1_000_000, [3_000_000, 300_000, 15_000_000]),
  claude('claude-sonnet-5', '', 1_000_000, [2_000_000, 200_000, 10_000_000]),
  claude('claude-opus-4-6', '', 1_000_000, [5_000_000, 500_000, 25_000_000]),
  {
    ...thinker('claude-haiku-5-5', [100_000, 10_000, 500_000]),
    longInput: { above: 100_000, input: 500, output: 500 },
  },
  thinker('claude-sonnet-5-5', [2_000_000, 100_000, 10_000_000]),
  thinker('claude-sonnet-5-6', [2_000_000, 100_000, 10_000_000]),
  thinker('claude-opus-5-5', [4_000_000, 200_000, 20_000_000]),
  thinker('claude-opus-5-6', [4_000_000, 200_000, 20_000_000]),
  thinker('claude-fable-5-2', [8_000_000, 200_000, 40_000_000]),
];

export function findModel(provider: Provider, name: string): Model | undefined {
  return models.find((model) => model.provider === provider && (model.name === name || model.snapshot === name));
}
