-- Lists find the jobs that a row of job_tallies counts. The first two indexes take the place of older ones over the same jobs,
-- and a job that the batch lane answers is in neither, unless it has a profile and no batch. Only lists say
-- `not deleted`, so stale statistics cannot draw a claim to them.
create index concurrently if not exists jobs_sync_or_unanswered
  on jobs (status, lane, mode, owner_id, coalesce(batch_id, ''), id)
  where (mode = 'sync' or lane = 'sync' or status in ('failed', 'cancelled', 'expired'))
    and not deleted and parent_id is null;
drop index concurrently if exists jobs_sync_by_owner;
drop index concurrently if exists jobs_unanswered;

create index concurrently if not exists jobs_single_by_profile on jobs (profile, owner_id, status, lane, id)
  where profile is not null and batch_id is null and not deleted and parent_id is null;
drop index concurrently if exists jobs_by_profile;

-- The flag fits in an entry's padding. With it, a list passes over an owner's other jobs without reading their rows.
create index concurrently if not exists jobs_of_owner
  on jobs (owner_id, id, (lane = 'batch' and batch_id is null and parent_id is null and not deleted));
drop index concurrently if exists jobs_by_owner;

create index concurrently if not exists table_rows_failed on table_rows (batch_id, position) where error_code is not null;

create index concurrently if not exists windows_by_status on windows (status, id);

create index concurrently if not exists changes_by_kind on changes (split_part(action, '.', 1), id);
