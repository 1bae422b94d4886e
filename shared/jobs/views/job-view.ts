import * as z from 'zod';
import { lanes } from '../../platform/usage.ts';
import { endpoints, faults } from '../../providers/contract.ts';
import { jobStatuses, laneReasons } from '../job.ts';
import { fellBackView } from './show-fallback.ts';
import { routeView } from './show-route.ts';
import { heldView } from './why-held.ts';

const time = z.iso.datetime();
const usd = z.string().nullable().describe('Dollars, as a decimal. Null is unknown, never free.');
const error = z.object({ code: z.string(), message: z.string() });
const cost = z.object({ usd, sync_usd: usd });
const where = { lane: z.enum(lanes), provider: z.string(), model: z.string() };

export const tokensView = z.object({
  input_tokens: z.int().describe('Includes both cache counts.'),
  cached_input_tokens: z.int(),
  cache_write_tokens: z.int(),
  output_tokens: z.int(),
});

export const attemptView = z.object({
  number: z.int(),
  step: z.string().nullable(),
  status: z.enum(['running', 'succeeded', 'failed', 'unrun', 'lost']),
  ...where,
  service_tier: z
    .string()
    .nullable()
    .describe('The tier that served, such as default, flex or batch. Null: not recorded.'),
  window_id: z.string().nullable(),
  reported_model: z.string().nullable().describe("The provider's own name for the model that answered."),
  provider_request_id: z.string().nullable(),
  error: error.extend({ fault: z.enum(faults) }).nullable(),
  usage: tokensView.nullable(),
  latency_ms: z.int().nullable(),
  price: z.record(z.string(), z.string()).nullable().describe('The rates used, in dollars for a million tokens.'),
  cost,
  started_at: time,
  finished_at: time.nullable(),
});
export type AttemptView = z.output<typeof attemptView>;

const stepView = z.object({
  id: z.string().describe('The child job that runs it.'),
  name: z.string(),
  status: z.enum(jobStatuses),
  ...where,
  reused_from: z.string().nullable(),
  cost,
});
export type StepView = z.output<typeof stepView>;

export const jobView = z
  .object({
    id: z.string(),
    object: z.literal('job'),
    status: z.enum(jobStatuses),
    held: heldView
      .nullable()
      .describe('Set while the job waits because its provider refuses work, or its user is disabled.'),
    mode: z.enum(lanes),
    ...where,
    lane_reason: z.enum(laneReasons),
    route: routeView,
    fallback_models: z.array(z.string()).describe('As provider/model. With steps, those of the last.'),
    fell_back: fellBackView.nullable().describe('Set where provider and model are those of a fallback.'),
    expected_at: time.nullable().describe("When its batch should end, going by the model's recent ones. No promise."),
    endpoint: z.enum(endpoints),
    profile: z.string().nullable().describe('"(inline)" for one that came with the request, whose version is 0.'),
    profile_version: z.int().nullable(),
    input: z.unknown().describe("The profile's fields, with their defaults filled in."),
    window_id: z.string().nullable(),
    batch_id: z.string().nullable(),
    parent_id: z.string().nullable().describe('The job that this one is a step of.'),
    reused_from: z.string().nullable().describe('The job whose answer this one takes, at no cost.'),
    output: z.object({ text: z.string().nullable(), json: z.unknown() }).nullable(),
    response: z.object({ status_code: z.int(), body: z.unknown() }).nullable(),
    error: error.nullable(),
    usage: tokensView,
    cost: cost.describe('All attempts, and what one sync call would have cost.'),
    attempts: z.array(attemptView),
    steps: z.array(stepView),
    priority: z.int(),
    deadline: time.nullable(),
    on_deadline: z.enum(['escalate', 'expire']).nullable(),
    idempotency_key: z.string().nullable(),
    retry_of: z.string().nullable(),
    webhook: z.object({ url: z.string() }).nullable(),
    metadata: z.record(z.string(), z.string()),
    owner_id: z.string(),
    created_at: time,
    finished_at: time.nullable(),
    erased_at: time.nullable().describe('When its prompt and answer were erased.'),
    warnings: z.array(error).optional().describe('Only in the reply to its creation: a default that costs more.'),
  })
  .meta({ id: 'Job' });
export type JobView = z.output<typeof jobView>;
