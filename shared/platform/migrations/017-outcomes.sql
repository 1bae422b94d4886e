-- How many of its jobs it answered. Null until it ends, and where it ended before this migration.
alter table windows add column answered_count integer;
