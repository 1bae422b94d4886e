-- The JSON text of a profile that came with the request. Each job has its own copy, which is erased with it.
alter table job_requests add inline_profile text;
