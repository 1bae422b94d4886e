-- Retention takes owners in turn, so it looks for each owner's oldest jobs.
drop index jobs_by_finish;
create index jobs_by_finish on jobs (owner_id, finished_at) where finished_at is not null and erased_at is null;
