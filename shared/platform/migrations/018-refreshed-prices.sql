-- How long a request has its cache writes kept, where that is dearer than usual. A chat reply does not tell.
alter table jobs add cache_ttl text;

-- What a tier, a region or a speed does to an admin's rates, as decimal strings by its name.
alter table prices add multipliers jsonb not null default '{}';

-- The price file that an admin loaded last. Its models stand before those of the built-in catalogue.
create table price_file (
  only_row boolean primary key default true check (only_row),
  -- New with each file, so that an instance reads the models only when they have changed.
  version text collate "C" not null,
  format text not null,
  -- Where it was fetched from. The rest of a URL may be a secret.
  host text,
  model_count integer not null,
  -- JSON text: each vendor's models, in the catalogue's form.
  models text not null,
  updated_by text collate "C" not null references users,
  updated_at timestamptz not null default now()
);
