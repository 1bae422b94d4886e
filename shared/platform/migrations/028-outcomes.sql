-- The jobs that failed or missed their deadline, so that the latest are found among millions that did not.
create index jobs_gone_wrong on jobs (finished_at, owner_id)
  where status in ('failed', 'expired') or status = 'completed' and finished_at > deadline;

-- How many of its jobs it answered. Null until it ends, and where it ended before this migration.
alter table windows add column answered_count integer;
