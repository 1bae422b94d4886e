-- The discounted tier that was picked for a batch job, the last moment at which a call may start on it, and why the job
-- is not simply in a provider batch.
alter table jobs add column discount text, add column discount_until timestamptz, add column route_reason text;
alter table windows add column discount text;

-- The tier that was asked for, and then the one that served. Null on the batch lane is the provider's batch.
alter table attempts add column service_tier text;

-- What providers have lately shown each user of their discounted tiers, which outranks what they have published.
create table offers (
  provider text collate "C" not null,
  model text collate "C" not null,
  discount text not null,
  owner_id text collate "C" not null,
  offered boolean not null,
  seen_at timestamptz not null default now(),
  primary key (provider, model, discount, owner_id)
);
