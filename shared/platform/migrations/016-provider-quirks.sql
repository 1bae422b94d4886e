-- The service tier that a request asks for, where it is not the ordinary one. A tier's lack of room holds it alone.
alter table jobs add column tier text;
alter table holds add column tier text not null default '';
alter table holds drop constraint holds_pkey, add primary key (provider, model, lane, tier);

-- The caller's headers that go on to the provider, as JSON text. A provider batch has one set for all of its lines.
alter table jobs add column headers text;
alter table windows add column headers text;

-- What a model has refused of the requests that we write for profiles, and is therefore sent in another way.
create table workarounds (
  provider text collate "C" not null,
  model text collate "C" not null,
  -- The part of the request, with a hash of its value.
  key text collate "C" not null,
  learned_at timestamptz(3) not null,
  primary key (provider, model, key)
);
