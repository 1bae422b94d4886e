-- Whether failed work has been run again.
create index concurrently if not exists jobs_by_retried on jobs (retry_of) where retry_of is not null;
create index concurrently if not exists batches_by_retried on batches (retry_of) where retry_of is not null;
