-- Only for a job with fallbacks, each as provider/model: its own model and then those, the ones that may yet answer
-- it, and why it left the first.
alter table jobs add column models text[] collate "C", add column models_left text[] collate "C",
  add column fallback_reason text;
-- A list may be too long for a key, so its hash stands in.
create index jobs_with_fallbacks on jobs (provider, model, owner_id, hash_array_extended(models_left, 0))
  where status = 'queued' and lane = 'sync' and models_left is not null and (mode = 'sync' or rank = 0);

-- How the request differs for each of the job's models, as JSON.
alter table job_requests add column variants text;

-- The job's, kept here once it has gone on to another model, since a late answer is still costed by it.
alter table attempts add column cache_ttl text;

alter table batches add column fallback_models text[];
