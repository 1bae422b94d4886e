import { only, type Sql } from '../platform/database.ts';
import { Refusal } from '../platform/errors.ts';
import { errorFields, log } from '../platform/logging.ts';

export interface RateLimit {
  /** Counts one request of the user's, or throws its refusal. */
  take(userId: string): void;
  /** Tells the other instances what this one has let through, and learns the same of them. */
  share(): Promise<void>;
}

interface Bucket {
  /** Below zero where instances have between them let through too many, which the user then waits off. */
  left: number;
  at: number;
  unshared: number;
}

const shareAfterMs = 1000;

/**
 * A token bucket for each user, which holds a minute's requests. It is decided in memory and squared with the database
 * once a second, so the limit holds across instances and no request waits for it.
 */
export function createRateLimit(db: Sql, perMinute: number, now: () => number = () => performance.now()): RateLimit {
  const perSecond = perMinute / 60;
  const buckets = new Map<string, Bucket>();
  let timer: NodeJS.Timeout | undefined;

  async function shareOne(userId: string, bucket: Bucket): Promise<void> {
    const used = bucket.unshared;
    bucket.unshared = 0;
    const { requests } = only(
      await db.query<{ requests: number }>(
        `insert into request_allowances as a (owner_id, requests, counted_at)
         values ($userId, $perMinute::float8 - $used::float8, now())
         on conflict (owner_id) do update set counted_at = now(),
           requests = greatest(-$perMinute::float8,
             least($perMinute,
               a.requests + $perSecond::float8 * greatest(0, extract(epoch from now() - a.counted_at))) - $used)
         returning requests`,
        { userId, perMinute, used, perSecond },
      ),
    );
    refill(bucket);
    bucket.left = Math.min(bucket.left, requests - bucket.unshared);
  }

  function refill(bucket: Bucket): Bucket {
    const at = now();
    return Object.assign(bucket, {
      at,
      left: Math.min(perMinute, bucket.left + ((at - bucket.at) / 1000) * perSecond),
    });
  }

  async function share(): Promise<void> {
    clearTimeout(timer);
    timer = undefined;
    try {
      for (const [userId, bucket] of buckets) if (bucket.unshared > 0) await shareOne(userId, bucket);
    } catch (error) {
      log('warn', 'rate_limit.not_shared', errorFields(error));
    }
  }

  return {
    share,
    take(userId) {
      const bucket = refill(buckets.get(userId) ?? { left: perMinute, at: now(), unshared: 0 });
      buckets.set(userId, bucket);
      if (bucket.left < 1) {
        const seconds = Math.ceil((1 - bucket.left) / perSecond);
        const message = `You are over the limit of ${perMinute} requests a minute. Try again in ${seconds} s.`;
        throw new Refusal(429, 'rate_limit_exceeded', message).withHeaders({ 'retry-after': String(seconds) });
      }
      bucket.left--;
      bucket.unshared++;
      timer ??= setTimeout(() => void share(), shareAfterMs).unref();
    },
  };
}
