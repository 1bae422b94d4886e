import { unlessOrdinary, type Serving } from '../platform/usage.ts';

/** All that may change the price of a call's tokens. */
export interface Conditions extends Serving {
  unknown?: string[];
}

/** The names under which an admin gives multipliers for them, such as `service_tier.flex`. */
export function namesOf({ tier, geo, speed, unknown = [] }: Conditions): string[] {
  if (!tier && !geo && !speed && unknown.length === 0) return [];
  // OpenAI has renamed its priority tier, and answers with either name.
  const said = { service_tier: tier?.replace(/^fast$/i, 'priority'), inference_geo: geo, speed };
  const names = unknown.map((path) => `usage.${path}`);
  for (const [field, word] of Object.entries(said)) {
    if (unlessOrdinary(word)) names.push(`${field}.${unlessOrdinary(word)}`);
  }
  return names;
}

const gpt = ['openai', 'azure'];

/** What vendors publish as a multiple of a model's rates, and the catalogue lacks. The first that fits holds. */
const published: [name: string, vendors: string[], models: RegExp, times: string, until?: string][] = [
  ['service_tier.flex', [...gpt, 'google'], /./, '0.5'],
  ['service_tier.window_2h', ['openai'], /./, '0.7'],
  ['service_tier.window_8h', ['openai'], /./, '0.6'],
  ['service_tier.priority', ['google'], /./, '1.8'],
  ['service_tier.priority', gpt, /^gpt-6/, '2'],
  ['service_tier.ultrafast', ['openai'], /^gpt-6\.2-/, '3', '2027-03-01'],
  ['service_tier.ultrafast', ['openai'], /^gpt-6/, '6'],
  ['inference_geo.us', ['anthropic'], /./, '1.1'],
  ['speed.fast', ['anthropic'], /^claude-(opus-(4-8|5)|fable-5-2)/, '2'],
];

export function publishedMultiplier(vendor: string | null, model: string, name: string): string | undefined {
  return published.find(
    ([priced, vendors, models, , until]) =>
      priced === name &&
      vendors.includes(vendor ?? '') &&
      models.test(model) &&
      !(until && new Date(until) <= new Date()),
  )?.[3];
}

const usual: Partial<Record<string, string>> = {
  'service_tier.priority': '2',
  'service_tier.ultrafast': '6',
  'inference_geo.us': '1.1',
  'speed.fast': '2',
};

/** For an estimate, where none is published: no discount, and the surcharge that is usual elsewhere. */
export const assumedMultiplier = (name: string): string => usual[name] ?? '1';
