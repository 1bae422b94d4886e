-- Whether failed work has been run again.
create index concurrently if not exists jobs_by_retried on jobs (retry_of) where retry_of is not null;
