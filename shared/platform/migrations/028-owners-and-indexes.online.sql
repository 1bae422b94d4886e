-- The owners of the windows that an earlier release opened, and that still matter.
update windows w set owners = array(select distinct owner_id from attempts where window_id = w.id)
where id = any(array(
  select id from windows
  where (next_step_at is not null or finished_at > now() - interval '1 day') and owners = '{}'
    and exists (select from attempts where window_id = windows.id)
  order by id desc limit 10
)) returning id;

-- Smaller tables go first. This one tells whether a batch has been run again.
create index concurrently if not exists batches_by_retried on batches (retry_of) where retry_of is not null;

create index concurrently if not exists windows_by_submission on windows (provider, model, submitted_at)
  where submitted_at is not null;

create index concurrently if not exists windows_priming on windows (created_at) where primes <> '{}';

create index concurrently if not exists jobs_by_prefix on jobs (cache_prefix, coalesce(finished_at, 'infinity'))
  where cache_prefix is not null and lane = 'sync';

-- A list of models may be too long for a key, so its hash stands in.
create index concurrently if not exists jobs_with_fallbacks
  on jobs (provider, model, owner_id, hash_array_extended(models_left, 0))
  where status = 'queued' and lane = 'sync' and models_left is not null and (mode = 'sync' or rank = 0);

-- The jobs that failed or missed their deadline, so that the latest are found among millions that did not.
create index concurrently if not exists jobs_gone_wrong on jobs (finished_at, owner_id)
  where status in ('failed', 'expired') or status = 'completed' and finished_at > deadline;

-- Retention takes owners in turn, so it looks for each owner's oldest jobs.
create index concurrently if not exists jobs_by_owner_finish on jobs (owner_id, finished_at)
  where finished_at is not null and erased_at is null;
drop index concurrently if exists jobs_by_finish;
