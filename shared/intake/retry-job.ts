import type { Draft } from '../jobs/draft.ts';
import { joinName, type Variants } from '../jobs/fallbacks.ts';
import type { JobRow } from '../jobs/job.ts';
import { readBodies } from '../jobs/request-bodies.ts';
import { missingJob } from '../jobs/views/missing-job.ts';
import { showStatus } from '../jobs/views/show-job.ts';
import { addSeconds, secondsBetween } from '../platform/backoff.ts';
import { Refusal } from '../platform/errors.ts';
import { readIdempotency } from '../platform/idempotency.ts';
import { asId } from '../platform/ids.ts';
import type { Settings } from '../platform/settings.ts';
import { servingOf } from '../providers/billing-terms.ts';
import type { Providers } from '../providers/registry.ts';
import type { IntakeServices } from './admit-jobs.ts';
import { admitOnce, type Admitted } from './admit-once.ts';
import { callsIn, type CallPlan } from './prepare/prepare-profile.ts';
import { outputLimit } from './prepare/weigh-request.ts';

/** With its request as it was first made. */
type EndedJob = JobRow & { body: string } & Record<
    'input' | 'inline_profile' | 'reuse_key' | 'variants',
    string | null
  >;

/** Makes a new job of one that ended without an answer. */
export async function retryJob(
  services: IntakeServices,
  ownerId: string,
  id: string,
  headerKey: string | undefined,
): Promise<Admitted & Pick<Draft, 'mode'>> {
  const [job] = await services.db.query<Omit<EndedJob, 'body'>>(
    `select j.*, r.input, r.inline_profile, r.variants,
       coalesce(r.reuse_key, r.joined_key) as reuse_key
     from jobs j left join job_requests r on r.job_id = j.id
     where j.id = $id and j.owner_id = $ownerId and not j.deleted`,
    { id: asId(id), ownerId },
  );
  if (!job) throw await missingJob(services.db, ownerId, id);
  const refuse = (message: string) => new Refusal(409, 'job_not_retryable', message);
  if (job.status === 'completed' || !job.finished_at) {
    throw refuse(`The job is ${showStatus(job)}. Only one that failed, was cancelled or expired can be retried.`);
  }
  if (job.parent_id) throw refuse(`The job is a step of ${job.parent_id}. Retry that one.`);
  const body = (await readBodies(services.db, [id], 'first')).get(id);
  if (!body) throw refuse("The job's request has been erased. Submit it again.");

  const idempotency = readIdempotency(JSON.stringify({ retry_of: id }), undefined, headerKey);
  const prepare = async () => {
    // Refuses a profile that has been retired since.
    if (job.profile && !job.inline_profile) await services.profiles.get(job.profile);
    return redraft(services, { ...job, body });
  };
  return { ...(await admitOnce(services, ownerId, { idempotency, prepare })), mode: job.mode };
}

/** The same request, from its first model on, with as long to its deadline as the first had. */
function redraft({ providers, settings }: { settings: Settings; providers: Providers }, job: EndedJob): Draft {
  const { deadline, on_deadline: action, profile: name, profile_version: version, input, step } = job;
  const body: unknown = JSON.parse(job.body);
  const routed = providers.route(job.models?.[0] ?? joinName(job), 'model');
  const [first, ...others] = Object.entries(JSON.parse(job.variants ?? '{}') as Variants);
  const fallbacks = others.map(([name, { patch = [], ...variant }], index) => {
    return { ...providers.route(name, `fallback_models[${index}]`), ...variant, patch };
  });
  return {
    work: {
      ...routed,
      endpoint: job.endpoint,
      body: job.body,
      bytes: job.bytes,
      tokens: job.tokens,
      outputTokens: outputLimit(job.endpoint, body, settings.assumedOutputTokens),
      serving: routed.provider.translates(job.endpoint) ? undefined : servingOf(body),
      embeddingInputs: job.embedding_inputs,
      hasFiles: job.has_files,

      cacheTtl: job.cache_ttl,
      cachePrefix: job.cache_prefix,
      headers: job.headers,
      strategy: job.strategy,
      profile: name && version !== null ? { name, version, inline: job.inline_profile, input, step } : undefined,
      calls: job.has_steps ? callsIn(providers, body as CallPlan) : undefined,
      // The job's own columns are those of the model that it ended on.
      ...(first && { cacheTtl: null, cachePrefix: null, headers: null, ...first[1], fallbacks }),
    },
    mode: job.mode,
    priority: job.priority,
    deadline:
      deadline && action ? { at: addSeconds(new Date(), secondsBetween(job.created_at, deadline)), action } : undefined,
    metadata: job.metadata,
    webhookUrl: job.webhook_url ?? undefined,
    // Steps that were answered the first time are not bought again.
    reuse: job.reuse || job.has_steps,
    reuseKey: job.reuse_key?.replaceAll('-', ''),
    flush: job.flush,
    retryOf: job.id,
  };
}
