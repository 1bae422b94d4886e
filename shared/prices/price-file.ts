import type { MatchLogic, ModelInfo } from '@pydantic/genai-prices';
import * as z from 'zod';
import { Refusal } from '../platform/errors.ts';
import { isObject } from '../platform/json-text.ts';
import { validate } from '../platform/validate.ts';
import type { VendorModels } from './catalogue.ts';
import { isLiteLlm, readLiteLlm } from './litellm-file.ts';
import { pricesNow } from './listing.ts';

export const priceFileFormats = ['genai-prices', 'litellm'] as const;

export interface PriceFile {
  format: (typeof priceFileFormats)[number];
  models: VendorModels;
  /** How many of them have a price for their tokens. */
  count: number;
}

/** Those that a provider's kind names. Nothing tells whose prices a compatible host takes. */
const vendors = ['openai', 'azure', 'anthropic', 'google', 'mistral', 'groq'];

const dollars = z.number().min(0).max(1e6);
const tiered = z.object({ base: dollars, tiers: z.array(z.object({ start: z.int().min(0), price: dollars })).max(10) });
const prices = z.record(
  z.string(),
  z
    .union([dollars, tiered])
    .nullable()
    .transform((price) => price ?? undefined),
);

const constraint = z.union([
  z.object({ start_date: z.iso.date() }).transform((when) => ({ ...when, type: 'start_date' as const })),
  z
    .object({ start_time: z.string(), end_time: z.string() })
    .transform((when) => ({ ...when, type: 'time_of_date' as const })),
]);
const conditional = z.object({ prices, constraint: constraint.nullish().transform((given) => given ?? undefined) });

const text = z.string().min(1).max(500);
const match: z.ZodType<MatchLogic> = z.lazy(() =>
  z.union([
    z.object({ equals: text }),
    z.object({ starts_with: text }),
    z.object({ ends_with: text }),
    z.object({ contains: text }),
    z.object({ regex: text.refine(compiles, 'must be a regular expression') }),
    z.object({ or: z.array(match) }),
    z.object({ and: z.array(match).min(1) }),
  ]),
);

const listedModel = z.object({
  id: text,
  match,
  context_window: z
    .int()
    .positive()
    .nullish()
    .transform((tokens) => tokens ?? undefined),
  prices: z.union([prices, z.array(conditional).min(1)]),
  price_variants: z
    .array(conditional.extend({ when: z.record(z.string(), z.string()) }))
    .nullish()
    .transform((given) => given ?? undefined),
});

function compiles(pattern: string): boolean {
  try {
    return Boolean(new RegExp(pattern));
  } catch {
    return false;
  }
}

/** Refuses the whole file for one fault in a vendor that we would use. Other vendors are passed over. */
export function readPriceFile(file: unknown): PriceFile {
  const format = Array.isArray(file) ? 'genai-prices' : 'litellm';
  if (!Array.isArray(file) && !isLiteLlm(file)) {
    throw refuse("is neither the data.json of genai-prices nor LiteLLM's model_prices_and_context_window.json");
  }
  const read = (vendor: string) => (Array.isArray(file) ? readVendor(file, vendor) : readLiteLlm(file, vendor));
  const models = Object.fromEntries(vendors.map((vendor) => [vendor, read(vendor)]));
  const count = Object.values(models)
    .flat()
    .filter((model) => pricesNow(model).input_mtok !== undefined).length;
  if (count === 0) throw refuse('has no price for a model of OpenAI or of another vendor that Twolane knows');
  return { format, models, count };
}

const refuse = (problem: string) => new Refusal(400, 'invalid_price_file', `The price file ${problem}.`);

function readVendor(providers: unknown[], vendor: string): ModelInfo[] {
  return providers
    .filter(
      (provider) =>
        isObject(provider) && typeof provider.id === 'string' && provider.id.trim().toLowerCase() === vendor,
    )
    .flatMap((provider) => validate(z.object({ models: z.array(listedModel) }), provider, vendor).models);
}
