-- Which job a client's retry belongs to. A stock SDK's retry carries no id: only the same request, and a count.
create table held_calls (
  job_id text collate "C" primary key,
  -- The same for equal calls of one owner on equal terms.
  call_key uuid not null,
  -- Rises whenever another request takes the call over. Only the latest may hand out the answer.
  turn integer not null default 0,
  -- The retry count of that request, when it was last heard from, and how it ended.
  retries integer not null,
  heard_at timestamptz not null default now(),
  state text not null default 'held' check (state in ('held', 'refused', 'answered')),
  -- Once the answer has been sent, a retry can ask for it again only for a while.
  open_until timestamptz not null default 'infinity',
  -- What the retry that took it over was looking for: a call with fewer retries than this, heard from before then.
  sought_below integer,
  sought_at timestamptz
);

create index held_calls_by_key on held_calls (call_key, open_until);
