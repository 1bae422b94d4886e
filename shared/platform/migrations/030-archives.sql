-- The jobs of one owner and one day that have left the database. The row commits with their deletion.
create table archives (
  id text collate "C" primary key,
  owner_id text collate "C" not null references users,
  -- When its jobs were created, in UTC.
  day date not null,
  -- The names of its blobs. Each is a gzip file, and so are all of them end to end.
  parts text[] not null,
  jobs bigint not null,
  bytes bigint not null,
  first_job_id text collate "C" not null,
  last_job_id text collate "C" not null,
  unique (owner_id, day)
);

-- A pass goes once over an owner's old jobs, a page at a turn, so that those which must stay are not read at each turn.
create table archive_passes (
  owner_id text collate "C" primary key references users,
  after_job_id text collate "C" not null default '',
  turn_at timestamptz not null default clock_timestamp(),
  -- The cutoff of the last pass that reached its end.
  ended_for timestamptz not null default '-infinity'
);
