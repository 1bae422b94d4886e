-- Null: any model. The names are as an admin wrote them.
alter table users add column allowed_models text[];

alter table api_keys
  add column expires_at timestamptz,
  -- The key that this one was made with, and ends with.
  add column parent_id text collate "C",
  -- It has a member's rights, even where its user is an admin.
  add column member_only boolean not null default false;

-- Who changed users, keys, prices and profiles. A row outlives what it names, so it has no foreign key.
create table changes (
  id text collate "C" primary key,
  created_at timestamptz not null default now(),
  -- Null: the service itself, from its settings.
  actor_id text collate "C",
  actor_key_id text collate "C",
  action text not null,
  subject_id text collate "C" not null,
  subject_name text,
  -- The user whom it concerns: the subject, or the owner of a key.
  user_id text collate "C",
  fields json not null
);

create index changes_by_actor on changes (actor_id, id);
create index changes_by_subject on changes (subject_id, id);
create index changes_by_user on changes (user_id, id);
