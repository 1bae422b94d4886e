-- A hold pauses the work of the owner whose requests were refused, and nobody else's.
alter table holds add column owner_id text collate "C" not null default '';
-- The refusal may have been about one request and not about the account or the provider. A probe can tell.
alter table holds add column doubted boolean not null default false;
alter table holds drop constraint holds_pkey, add primary key (provider, model, lane, tier, owner_id);
insert into holds (provider, model, lane, tier, owner_id, fault, error_code, error_message, strikes, max_in_flight,
  refused_jobs, since, held_until)
select provider, model, lane, tier, j.owner_id, fault, error_code, error_message, strikes, max_in_flight,
  refused_jobs, since, held_until
from holds join (
  select lane, owner_id from job_tallies where status in ('queued', 'processing', 'batched')
  group by lane, owner_id having sum(jobs) > 0
) j using (lane);
delete from holds where owner_id = '';

-- Whose jobs a window was opened with. Owners take turns at opening windows, and at their steps.
alter table windows add column owners text[] collate "C" not null default '{}';

-- Owners take turns at their wakeups too, and each one's go in the order in which their jobs are wanted.
alter table wakeups
  add column owner_id text collate "C" not null default '',
  add column wanted_at timestamptz not null default now();
create index wakeups_by_owner on wakeups (owner_id, wanted_at, id);
