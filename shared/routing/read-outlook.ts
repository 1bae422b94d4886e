import { only, type Sql } from '../platform/database.ts';
import { discounts, type Discount } from '../platform/usage.ts';
import { discountEndpoints, isPublished } from '../prices/discounts.ts';
import type { PriceList } from '../prices/price-list.ts';
import type { Endpoint } from '../providers/contract.ts';
import type { Providers } from '../providers/registry.ts';
import type { Outlook } from './choose-route.ts';
import { horizonSeconds, type BatchTime } from './turnaround.ts';

export interface Subject {
  provider: string;
  model: string;
  endpoint: Endpoint;
  owner_id: string;
}

/** The newest batches of `$provider` and `$model`, as a list of `BatchTime`. One that failed tells nothing of the wait. */
const batchTimesSql = `(
  select coalesce(json_agg(recent), '[]') from (
    select date_part('epoch', news_at - submitted_at) as seconds, date_part('epoch', now() - news_at) as "ageSeconds",
      status = 'completed' and stop_sent_at is null as ended
    from windows, lateral (select coalesce(stop_sent_at, finished_at, now()) as news_at) news
    where provider = $provider and model = $model and submitted_at > now() - interval '2 days' and discount is null
      and status <> 'failed' and news_at > now() - interval '${horizonSeconds} s'
    order by submitted_at desc limit 500
  ) recent)`;

export async function readBatchTimes(
  sql: Sql,
  { provider, model }: Pick<Subject, 'provider' | 'model'>,
): Promise<BatchTime[]> {
  return only(await sql.query<{ times: BatchTime[] }>(`select ${batchTimesSql} as times`, { provider, model })).times;
}

/** The latest calls that `$provider` answered at its usual speed. */
export const recentCallsSql = `(
  select * from (
    select model, owner_id, service_tier, latency_ms from attempts
    where lane = 'sync' and status = 'succeeded' and provider = $provider order by job_id desc limit 200
  ) latest where service_tier is distinct from 'flex') recent`;

interface Measured extends Omit<Outlook, 'prices'> {
  offers: Partial<Record<Discount, boolean>> | null;
}

/**
 * A slow call or a refused tier may be the request's own doing, so it counts only for its owner. One who has made no
 * call lately is taken to be like the others. A refused tier costs nothing to ask for again, so it soon gets another chance.
 */
const measuredSql = `select ${batchTimesSql} as "batchTimes",
  (select coalesce(max(latency_ms) filter (where owner_id = $owner_id),
       percentile_disc(0.5) within group (order by latency_ms), 0)::float8 / 1000
     from ${recentCallsSql} where model = $model) as "slowestCallSeconds",
  exists (select from holds where (provider, model, lane, owner_id) = ($provider, $model, 'batch', $owner_id)
    and held_until > now()) as "batchesHeld",
  (select json_object_agg(discount, offered order by offered desc) from offers
    where provider = $provider and model = $model and (offered or owner_id = $owner_id)
      and seen_at > now() - case when offered then interval '7 days' else interval '1 hour' end) as offers`;

/** For a job whose route depends on nothing that is measured. */
export const plainOutlook = (hasBatch: boolean): Outlook => ({
  prices: hasBatch ? { batch: 0.5 } : {},
  batchesHeld: false,
  batchTimes: [],
  slowestCallSeconds: 0,
});

export type ReadOutlook = (subject: Subject) => Promise<Outlook>;

/** Reads each subject's outlook once. */
export function outlookReader(providers: Providers, list: PriceList, sql: Sql): ReadOutlook {
  const known = new Map<string, Promise<Outlook>>();

  async function read({ provider: name, model, endpoint, owner_id }: Subject): Promise<Outlook> {
    const { offers, ...measured } = only(await sql.query<Measured>(measuredSql, { provider: name, model, owner_id }));
    const provider = providers.find(name);
    // The work of a provider that has left the settings is held where it is.
    const { prices } = plainOutlook(provider?.hasBatch(endpoint, model) ?? true);
    const usual = list.rateCard(name, model)?.(0);
    if (!provider || !usual?.sync.input) return { ...measured, prices };

    const shareOf = (rate = usual.sync.input) => Number((rate * 100n) / usual.sync.input) / 100;
    if (prices.batch) prices.batch = shareOf(usual.batch.input);
    for (const tier of discounts.filter((each) => discountEndpoints[each].includes(endpoint))) {
      if (offers?.[tier] ?? isPublished(tier, provider.catalogue, model))
        prices[tier] = shareOf(list.rateCard(name, model, { tier })?.(0).sync.input);
    }
    return { ...measured, prices };
  }

  return (subject) => {
    const key = [subject.provider, subject.model, subject.endpoint, subject.owner_id].join(' ');
    const outlook = known.get(key) ?? read(subject);
    known.set(key, outlook);
    return outlook;
  };
}
