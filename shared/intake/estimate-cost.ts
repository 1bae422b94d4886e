import type { CallSize, Draft, Work } from '../jobs/draft.ts';
import type { Sql } from '../platform/database.ts';
import type { Endpoint, Lane } from '../providers/contract.ts';
import { at } from '../providers/tolerant.ts';
import type { Services } from '../services.ts';
import type { Money } from '../prices/money.ts';
import { loadRateCards, type FindRateCard } from '../prices/rate-cards.ts';

/** What a job reserves: its cost on the dearest lane that it may use. Null where its model has no price. */
export type Estimator = (draft: Pick<Draft, 'work' | 'mode' | 'deadline'>) => Money | null;

/** Inside a transaction, pass it as `sql`. */
export async function loadEstimator(services: Services, sql: Sql = services.db): Promise<Estimator> {
  const findCard = await loadRateCards(services, sql);
  return ({ work, mode, deadline }) => {
    const lane = deadline?.action === 'escalate' ? 'sync' : mode;
    return estimateOn(lane, work, findCard, services.settings.assumedOutputTokens);
  };
}

export const callsOf = (work: Work): CallSize[] => work.calls ?? [work];

/** The cost if nothing is cached and every answer runs to its limit. */
export function estimateOn(lane: Lane, work: Work, findCard: FindRateCard, assumedOutput: number): Money | null {
  let total = 0n;
  for (const { provider, model, tokens, outputTokens } of callsOf(work)) {
    const rates = findCard(provider.settings.name, model)?.(tokens)[
      provider.hasBatch(work.endpoint, model) ? lane : 'sync'
    ];
    const output = outputTokens ?? assumedOutput;
    if (!rates || (output > 0 && rates.output === null)) return null;
    total += BigInt(tokens) * rates.input + BigInt(output) * (rates.output ?? 0n);
  }
  return total / 1_000_000n;
}

/** Whether the assumed output limit stands in for any of the work's answers. */
export function assumesLimit(work: Work): boolean {
  if (callsOf(work).some(({ outputTokens }) => outputTokens === null)) return true;
  // For several answers the figure is a multiple of the assumed limit, and so is nothing where none is assumed.
  const mayAskForSeveral = !work.calls && work.outputTokens !== 0 && work.body.includes('"n"');
  return mayAskForSeveral && outputLimit(work.endpoint, JSON.parse(work.body), 0) === 0;
}

/** A host may ignore another endpoint's field, which then limits nothing. */
const limitFields: Partial<Record<Endpoint, string[]>> = {
  '/v1/chat/completions': ['max_completion_tokens', 'max_tokens'],
  '/v1/responses': ['max_output_tokens'],
  '/v1/messages': ['max_tokens'],
};
/** No model writes this much, and a larger figure would not fit the ledger's columns. */
const mostTokens = 1e9;

/** The output limit that a request sets, over all the answers that it asks for. */
export function outputLimit(endpoint: Endpoint, body: unknown, assumedOutput: number): number | null {
  if (endpoint === '/v1/embeddings') return 0;
  // Some hosts take a negative limit to mean none.
  const countOf = (name: string): number[] => {
    const value = at(body, name);
    return typeof value === 'number' && value >= 0 ? [Math.min(mostTokens, value)] : [];
  };
  const limits = limitFields[endpoint]?.flatMap(countOf) ?? [];
  const answers = Math.max(1, ...countOf('n'));
  if (limits.length === 0 && answers === 1) return null;
  return Math.min(mostTokens, Math.ceil((limits.length > 0 ? Math.max(...limits) : assumedOutput) * answers));
}
