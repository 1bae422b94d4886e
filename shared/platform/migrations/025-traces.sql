-- The caller's W3C trace context, kept only while traces are exported. A step's is its parent's, and a line's its batch's.
alter table jobs add column traceparent text;
alter table batches add column traceparent text;
