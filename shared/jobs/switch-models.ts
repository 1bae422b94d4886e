import { arrayText, relation } from '../platform/sql-values.ts';
import type { Sql } from '../platform/statements.ts';
import type { FallbackReason, ModelChoice } from '../routing/choose-model.ts';
import { bodyOf, splitName, type Variant, type Variants } from './fallbacks.ts';
import { namedTier, type JobRow } from './job.ts';
import { readBodies } from './request-bodies.ts';

export interface Switch extends ModelChoice {
  id: string;
  /** It is kept only where the job leaves its first model. */
  reason?: FallbackReason;
}

/** A job as it stands on its new model. */
export type Switched = JobRow & { due_at: Date; now: Date };

/** Requests are read into memory this many at a time. */
const requestsAtOnce = 200;

/**
 * Gives each job another of its models, with the request as that model takes it, and with no repair or discount.
 * The caller holds the jobs' row locks.
 */
export async function switchModels(tx: Sql, switches: Switch[]): Promise<Switched[]> {
  const switched: Switched[] = [];
  for (let start = 0; start < switches.length; start += requestsAtOnce) {
    const changes = await withRequests(tx, switches.slice(start, start + requestsAtOnce));
    const given = relation(changes, {
      id: ['text', ({ id }) => id],
      provider: ['text', ({ model }) => splitName(model).provider],
      model: ['text', ({ model }) => splitName(model).model],
      models_left: ['text[]', ({ left }) => arrayText(left)],
      reason: ['text', ({ reason }) => reason],
      body: ['text', ({ body }) => body],
      bytes: ['integer', ({ bytes }) => bytes],
      tokens: ['integer', ({ tokens }) => tokens],
      tier: ['text', ({ serving }) => namedTier(serving)],
      cache_ttl: ['text', ({ cacheTtl }) => cacheTtl],
      cache_prefix: ['text', ({ cachePrefix }) => cachePrefix],
      headers: ['text', ({ headers }) => headers],
    });
    const jobs = await tx.query<Switched>(
      `with given as $given,
         requests as (
           update job_requests r set first_body = coalesce(r.first_body, r.body), body = g.body
           from given g where r.job_id = g.id
         ),
         kept as (
           update attempts a set cache_ttl = j.cache_ttl from given g join jobs j on j.id = g.id
           where j.cache_ttl is not null and (a.job_id, a.provider, a.model) = (j.id, j.provider, j.model)
         )
       update jobs j
       set provider = g.provider, model = g.model, models_left = g.models_left, bytes = g.bytes, tokens = g.tokens,
         tier = g.tier, cache_ttl = g.cache_ttl, cache_prefix = g.cache_prefix, headers = g.headers,
         repaired = false, cohort = null, discount = null, discount_until = null,
         fallback_reason = coalesce(case when j.provider || '/' || j.model = j.models[1] then g.reason end, j.fallback_reason)
       from given g where j.id = g.id returning j.*, now()`,
      { given },
    );
    switched.push(...jobs);
  }
  return switched;
}

async function withRequests(tx: Sql, switches: Switch[]): Promise<(Switch & Variant & { body: string })[]> {
  const ids = switches.map(({ id }) => id);
  const bodies = await readBodies(tx, ids, 'first');
  const sql = 'select job_id, variants from job_requests where job_id = any($ids)';
  const rows = await tx.query<{ job_id: string; variants: string }>(sql, { ids });
  const variants = new Map(rows.map((row) => [row.job_id, JSON.parse(row.variants) as Variants]));
  return switches.map((each) => {
    const [body, variant] = [bodies.get(each.id), variants.get(each.id)?.[each.model]];
    if (!body || !variant) throw new Error(`The job ${each.id} has no request for one of its models.`);
    return { ...each, ...variant, body: bodyOf(variant, body) };
  });
}
