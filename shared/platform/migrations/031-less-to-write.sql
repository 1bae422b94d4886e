-- A job in a window stands for its own running attempt, which gets a row only once: when it ends, or when the job
-- moves on without it. `batched_at` is that attempt's start. Release 1's running attempts have their rows, and no start here.
alter table jobs add column batched_at timestamptz,
  add constraint jobs_batched_at_check check (batched_at is null or status = 'batched') not valid;

-- The jobs of a window that has not ended, in the order of their ids. Afterwards its attempts say which they were.
create table window_jobs (
  window_id text collate "C" primary key,
  job_ids text[] collate "C" not null
);

-- An instance of release 1 that is still running would take such a window for empty, end it, and strand its jobs.
create function refuse_unsettled() returns trigger language plpgsql as $$
begin
  if exists (select from window_jobs where window_id = new.id) then raise 'The window % is not settled.', new.id; end if;
  return new;
end $$;

create trigger refuse_unsettled before update of finished_at on windows
  for each row when (new.finished_at is not null) execute function refuse_unsettled();

-- The requests of jobs that came together, parted by NULs and compressed as one. `slot` is a job's place among them.
-- A request that is changed later has a `body` again.
create table request_packs (
  id text collate "C" primary key,
  bodies bytea not null
);
alter table request_packs alter column bodies set storage external;

alter table job_requests alter column body drop not null, add column pack_id text collate "C", add column slot smallint;

create function tally_batched() returns trigger language plpgsql as $$
begin
  insert into usage_tallies as t (owner_id, state, day, provider, model, profile, lane, batch_id, attempts, estimate_usd)
  select owner_id, 'running', (batched_at at time zone 'UTC')::date, provider, model, coalesce(profile, ''), 'batch',
    coalesce(batch_id, ''), sum(sign), coalesce(sum(sign * estimate_usd), 0)
  from (select 1 as sign, * from after union all select -1, * from before) changes
  where batched_at is not null group by 1, 2, 3, 4, 5, 6, 7, 8
  on conflict on constraint usage_tallies_pkey
  do update set attempts = t.attempts + excluded.attempts, estimate_usd = t.estimate_usd + excluded.estimate_usd;
  return null;
end $$;

create trigger tally_batched after update on jobs referencing old table as before new table as after
  execute function tally_batched();

create function tally_new_attempts() returns trigger language plpgsql as $$
begin
  insert into usage_tallies as t
  select owner_id, case when status = 'running' then 'running' when usd is null then 'unknown' else 'costed' end,
    (coalesce(finished_at, started_at) at time zone 'UTC')::date, provider, model, coalesce(profile, ''), lane,
    coalesce(batch_id, ''), pg_backend_pid(), count(*), coalesce(sum(estimate_usd), 0),
    coalesce(sum(input_tokens), 0), coalesce(sum(cached_input_tokens), 0), coalesce(sum(cache_write_tokens), 0),
    coalesce(sum(output_tokens), 0), coalesce(sum(reasoning_tokens), 0), coalesce(sum(usd), 0),
    coalesce(sum(sync_usd) filter (where not superseded), 0), count(unpriced)
  from after group by 1, 2, 3, 4, 5, 6, 7, 8
  on conflict on constraint usage_tallies_pkey
  do update set attempts = t.attempts + excluded.attempts, estimate_usd = t.estimate_usd + excluded.estimate_usd,
    input_tokens = t.input_tokens + excluded.input_tokens,
    cached_input_tokens = t.cached_input_tokens + excluded.cached_input_tokens,
    cache_write_tokens = t.cache_write_tokens + excluded.cache_write_tokens,
    output_tokens = t.output_tokens + excluded.output_tokens,
    reasoning_tokens = t.reasoning_tokens + excluded.reasoning_tokens,
    usd = t.usd + excluded.usd, sync_usd = t.sync_usd + excluded.sync_usd, unpriced = t.unpriced + excluded.unpriced;
  return null;
end $$;

create or replace trigger tally_new after insert on attempts referencing new table as after
  execute function tally_new_attempts();

create or replace function tally_attempts() returns trigger language plpgsql as $$
begin
  insert into usage_tallies as t
  select owner_id, case when status = 'running' then 'running' when usd is null then 'unknown' else 'costed' end,
    (coalesce(finished_at, started_at) at time zone 'UTC')::date, provider, model, coalesce(profile, ''), lane,
    coalesce(batch_id, ''), pg_backend_pid(), sum(sign), coalesce(sum(sign * estimate_usd), 0),
    coalesce(sum(sign * input_tokens), 0), coalesce(sum(sign * cached_input_tokens), 0),
    coalesce(sum(sign * cache_write_tokens), 0), coalesce(sum(sign * output_tokens), 0),
    coalesce(sum(sign * reasoning_tokens), 0), coalesce(sum(sign * usd), 0),
    coalesce(sum(sign * sync_usd) filter (where not superseded), 0),
    coalesce(sum(sign) filter (where unpriced is not null), 0)
  from (select 1 as sign, * from after union all select -1, * from before) changes
  group by 1, 2, 3, 4, 5, 6, 7, 8
  on conflict on constraint usage_tallies_pkey
  do update set attempts = t.attempts + excluded.attempts, estimate_usd = t.estimate_usd + excluded.estimate_usd,
    input_tokens = t.input_tokens + excluded.input_tokens,
    cached_input_tokens = t.cached_input_tokens + excluded.cached_input_tokens,
    cache_write_tokens = t.cache_write_tokens + excluded.cache_write_tokens,
    output_tokens = t.output_tokens + excluded.output_tokens,
    reasoning_tokens = t.reasoning_tokens + excluded.reasoning_tokens,
    usd = t.usd + excluded.usd, sync_usd = t.sync_usd + excluded.sync_usd, unpriced = t.unpriced + excluded.unpriced;
  return null;
end $$;
