import { outputLimit } from './estimate-cost.ts';
import { addSeconds, secondsBetween } from '../platform/backoff.ts';
import { notFound, Refusal } from '../platform/errors.ts';
import { couldBeId } from '../platform/ids.ts';
import type { Plan } from './prepare/prepare-profile.ts';
import type { Services } from '../services.ts';
import { acceptJob, type Accepted } from './admit-once.ts';
import type { Draft } from '../jobs/draft.ts';
import { identify } from './idempotency.ts';
import type { JobRow } from '../jobs/job.ts';
import { showStatus } from '../jobs/views/show-job.ts';

type StoredRequest = JobRow & { body: string; input: string | null; reuse_key: string | null };

/** The request as it was first made. */
const storedRequestColumns =
  'coalesce(r.first_body, r.body) as body, r.input, coalesce(r.reuse_key, r.joined_key) as reuse_key';

/** Makes a new job of one that ended without an answer. */
export async function retryJob(
  services: Services,
  ownerId: string,
  id: string,
  headerKey: string | undefined,
): Promise<Accepted & Pick<Draft, 'mode'>> {
  const [job] = await services.db.query<StoredRequest>(
    `select j.*, ${storedRequestColumns} from jobs j left join job_requests r on r.job_id = j.id
     where j.id = $1 and j.owner_id = $2 and not j.deleted`,
    [couldBeId(id) ? id : '', ownerId],
  );
  if (!job) throw notFound('job', id);
  const refuse = (message: string) => new Refusal(409, 'job_not_retryable', message);
  if (job.status === 'completed' || !job.finished_at) {
    throw refuse(`The job is ${showStatus(job)}. Only one that failed, was cancelled or expired can be retried.`);
  }
  if (job.parent_id) throw refuse(`The job is a step of ${job.parent_id}. Retry that one.`);
  if (job.erased_at) throw refuse("The job's request has been erased. Submit it again.");

  const idempotency = identify(JSON.stringify({ retry_of: id }), undefined, headerKey);
  const prepare = async () => {
    // Refuses a profile that has been retired since.
    if (job.profile) await services.profiles.get(job.profile);
    return redraft(services, job);
  };
  return { ...(await acceptJob(services, ownerId, { idempotency, prepare })), mode: job.mode };
}

/** The same request, with as long to its deadline as the first had. */
function redraft({ providers, settings }: Services, job: StoredRequest): Draft {
  const { deadline, on_deadline: action, profile: name, profile_version: version, input, step } = job;
  const body: unknown = JSON.parse(job.body);
  const calls = job.has_steps ? (body as Plan) : undefined;
  return {
    work: {
      ...providers.route(`${job.provider}/${job.model}`, 'model'),
      endpoint: job.endpoint,
      body: job.body,
      bytes: job.bytes,
      tokens: job.tokens,
      outputTokens: outputLimit(job.endpoint, body, settings.assumedOutputTokens),
      embeddingInputs: job.embedding_inputs,
      hasFiles: job.has_files,
      strategy: job.strategy,
      profile: name && version ? { name, version, input, step } : undefined,
      calls: calls?.map(({ model, tokens, outputTokens }) => ({
        ...providers.route(model, 'model'),
        tokens,
        outputTokens,
      })),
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
