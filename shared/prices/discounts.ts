import type { Discount } from '../platform/usage.ts';

const text = ['/v1/chat/completions', '/v1/responses', '/v1/messages'];

/** The requests that can ask for each tier. */
export const discountEndpoints: Record<Discount, string[]> = {
  flex: text,
  window_2h: ['/v1/responses'],
  window_8h: ['/v1/responses'],
};

const withWindows = /^gpt-6(-luna|\.1-terra|\.2-(sol|astra))/;

/** Which models have which tier, as their vendors publish it. OpenAI is winding flex down, and no newer model has it. */
const published: [Discount, vendor: string, models: RegExp][] = [
  ['flex', 'openai', /^gpt-(5\.\d|6(\.1)?-(luna|terra|sol))/],
  ['flex', 'azure', /^gpt-5\.6-sol/],
  ['flex', 'google', /^gemini-/],
  ['window_2h', 'openai', withWindows],
  ['window_8h', 'openai', withWindows],
];

export const isPublished = (discount: Discount, vendor: string | null, model: string): boolean =>
  published.some(([tier, seller, models]) => tier === discount && seller === vendor && models.test(model));
