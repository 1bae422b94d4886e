import * as z from 'zod';
import type { IntakeServices } from '../../intake/admit-jobs.ts';
import { requireAllowed } from '../../intake/allowed-models.ts';
import { estimateOn } from '../../intake/estimate-cost.ts';
import { prepareProfile } from '../../intake/prepare/prepare-profile.ts';
import { callsOf, type Work } from '../../jobs/draft.ts';
import type { Stores } from '../../platform/blobs.ts';
import { invalid, quote, Refusal } from '../../platform/errors.ts';
import { idempotencyKey } from '../../platform/idempotency.ts';
import { lanes, type Lane } from '../../platform/usage.ts';
import { label } from '../../platform/validate.ts';
import { dollars } from '../../platform/views.ts';
import { addMoney, showMoney, sumMoney } from '../../prices/money.ts';
import type { Profile } from '../../profiles/profile.ts';
import { sampleInputs } from './samples.ts';

const jobsPerLane = { small: 10, medium: 50, large: 250 };
const size = z.enum(['small', 'medium', 'large']).describe('10, 50 or 250 jobs on each lane.');

const input = z.record(z.string(), z.unknown());

export const benchmarkRequest = z.strictObject({
  profile: label(64),
  size: size.default('small'),
  model: label(200).min(1).nullish().describe("In place of the profile's."),
  input: input.nullish().describe('For every job. The built-in profiles have samples, and need none.'),
  inputs: z
    .array(input)
    .min(1)
    .max(jobsPerLane.large)
    .nullish()
    .describe('Several inputs, which the jobs take in turn.'),
  idempotency_key: idempotencyKey.nullish(),
});
export type BenchmarkRequest = z.output<typeof benchmarkRequest>;

const estimateView = z
  .object({ sync_usd: dollars.nullable(), batch_usd: dollars.nullable(), total_usd: dollars.nullable() })
  .describe('If every answer runs to its limit. Null where a model has no price.');

export const planView = z.object({
  object: z.literal('benchmark_estimate'),
  profile: z.string(),
  profile_version: z.int(),
  provider: z.string(),
  model: z.string(),
  size,
  jobs_per_lane: z.int(),
  simulated: z.boolean().describe("The answers and latencies are a simulator's, and say nothing of a provider's."),
  estimate: estimateView,
});

interface BenchmarkPlan {
  view: z.output<typeof planView>;
  /** What each lane is given. */
  works: Work[];
}

/** Checks a run and prices it. No model is called. */
export async function planBenchmark(
  services: IntakeServices,
  ownerId: string,
  request: BenchmarkRequest,
): Promise<BenchmarkPlan> {
  // Whether a profile should allow the other mode is just what a benchmark is there to show.
  const profile = { ...(await services.profiles.get(request.profile)), modes: [...lanes] };
  const count = jobsPerLane[request.size];
  const distinct: Work[] = [];
  for (const [index, given] of (await inputsOf(services, ownerId, profile, request)).slice(0, count).entries()) {
    const preparing = prepareProfile(services, ownerId, profile, given, {
      model: request.model,
      fallback_models: [],
      mode: 'batch',
    });
    distinct.push(await (request.inputs ? preparing.catch((error) => inList(error, index)) : preparing));
  }
  await requireAllowed(services, ownerId, distinct);
  const works = Array.from({ length: count }, () => distinct)
    .flat()
    .slice(0, count);
  const [first] = works;
  if (!first) throw invalid('inputs', 'invalid_value', 'must not be empty.');

  const without = callsOf(first).find(({ provider, model }) => !provider.hasBatch(first.endpoint, model));
  if (without) {
    const problem = `${quote(without.model)} has no batch lane at ${without.provider.settings.name} to compare with.`;
    throw invalid('model', 'no_batch_lane', `${problem} Choose another.`);
  }

  const prices = await services.prices.load(services.db);
  const costOn = (lane: Lane) =>
    showMoney(
      works.map((work) => estimateOn(lane, work, prices, services.settings.assumedOutputTokens)).reduce(addMoney),
    );
  const [sync, batch] = [costOn('sync'), costOn('batch')];
  return {
    works,
    view: {
      object: 'benchmark_estimate',
      profile: profile.name,
      profile_version: profile.version,
      provider: first.provider.settings.name,
      model: first.model,
      size: request.size,
      jobs_per_lane: count,
      simulated: services.settings.simulated,
      estimate: { sync_usd: sync, batch_usd: batch, total_usd: sumMoney([sync, batch]) },
    },
  };
}

async function inputsOf(
  services: Stores,
  ownerId: string,
  profile: Profile,
  { input, inputs }: BenchmarkRequest,
): Promise<object[]> {
  if (input && inputs) throw invalid('inputs', 'invalid_value', 'cannot go with input. Give one of the two.');
  const found = inputs ?? (input ? [input] : await sampleInputs(services, ownerId, profile));
  if (found) return found;
  if (!profile.fields.some(({ required }) => required)) return [{}];
  throw invalid('input', 'missing_field', `is required: there is no sample for the profile ${profile.name}.`);
}

/** Names the item of `inputs` that a refusal of `input` speaks of. */
function inList(error: unknown, index: number): never {
  if (!(error instanceof Refusal) || !error.param?.startsWith('input')) throw error;
  const rename = (text: string): string => text.replace(/^input\b/, `inputs[${index}]`);
  throw new Refusal(error.status, error.code, rename(error.message), rename(error.param));
}
