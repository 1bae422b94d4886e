-- Whether failed work has been run again.
create index jobs_by_retried on jobs (retry_of) where retry_of is not null;
create index batches_by_retried on batches (retry_of) where retry_of is not null;
