import type { ModelInfo, ModelPrice } from '@pydantic/genai-prices';

type Listed = [input: number, cachedInput: number, output: number];

/** A model that goes by one name, with or without a date. */
export function namedModel(id: string, contextWindow: number | undefined, prices: ModelPrice): ModelInfo {
  const dated = `^${id.replace(/[^\w-]/g, '\\$&')}(-\\d{4}-?\\d{2}-?\\d{2})?$`;
  return { id, match: { regex: dated }, context_window: contextWindow, prices };
}

function gpt(id: string, [input, cachedInput, output]: Listed): ModelInfo {
  const long = (base: number, times: number) => ({ base, tiers: [{ start: 272_000, price: base * times }] });
  return namedModel(id, 1_050_000, {
    input_mtok: long(input, 2),
    cache_read_mtok: long(cachedInput, 2),
    cache_write_mtok: long(input * 1.25, 2),
    output_mtok: long(output, 1.5),
    web_searches_kcount: 10,
    storage_searches_kcount: 2.5,
  });
}

function claude(id: string, [input, cachedInput, output]: Listed): ModelInfo {
  return namedModel(id, 1_000_000, {
    input_mtok: input,
    cache_read_mtok: cachedInput,
    cache_write_mtok: input * 1.25,
    cache_write_1h_mtok: input * 2,
    output_mtok: output,
    web_searches_kcount: 10,
  });
}

function mistral(id: string, [input, cachedInput, output]: Listed): ModelInfo {
  return namedModel(id, 262_144, { input_mtok: input, cache_read_mtok: cachedInput, output_mtok: output });
}

function gemini(id: string, [input, cachedInput, output]: Listed): ModelInfo {
  const prices = { input_mtok: input, cache_read_mtok: cachedInput, output_mtok: output, web_searches_kcount: 14 };
  return namedModel(id, 1_048_576, prices);
}

const openai = [
  gpt('gpt-6.1-terra', [1, 0.05, 5]),
  gpt('gpt-6.2-sol', [2, 0.1, 10]),
  gpt('gpt-6.2-astra', [8, 0.4, 40]),
  gpt('gpt-6.3-astra', [8, 0.4, 40]),
];

/** The vendors' list prices on 2026-12-23, for the models that are newer than the catalogue. */
export const newestModels: Record<string, ModelInfo[]> = {
  openai,
  google: [gemini('gemini-4-hydrogen', [1.5, 0.075, 7.5]), gemini('gemini-4-carbon', [4, 0.2, 20])],
  // The catalogue prices these as the older models that they once stood for.
  mistral: [mistral('mistral-small-latest', [0.15, 0.015, 0.6]), mistral('mistral-large-latest', [0.5, 0.05, 1.5])],
  anthropic: [
    claude('claude-sonnet-5-6', [2, 0.1, 10]),
    claude('claude-opus-5-6', [4, 0.2, 20]),
    claude('claude-fable-5-2', [8, 0.2, 40]),
  ],
};
