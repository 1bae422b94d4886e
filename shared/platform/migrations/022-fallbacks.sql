-- Only for a job with fallbacks, each as provider/model: its own model and then those, the ones that may yet answer
-- it, and why it left the first.
alter table jobs add column models text[] collate "C", add column models_left text[] collate "C",
  add column fallback_reason text;

-- How the request differs for each of the job's models, as JSON.
alter table job_requests add column variants text;

-- The job's, kept here once it has gone on to another model, since a late answer is still costed by it.
alter table attempts add column cache_ttl text;

alter table batches add column fallback_models text[];
