-- The same for jobs whose requests are the same up to their first cache mark. Null where there is no mark.
alter table jobs add column cache_prefix text collate "C";

-- The prefixes that a window's jobs are to write to the provider's cache, one job for each, and those that its jobs
-- should find there. A profile's request keeps its mark only for these.
alter table windows
  add column primes text[] collate "C" not null default '{}',
  add column primed text[] collate "C" not null default '{}';
