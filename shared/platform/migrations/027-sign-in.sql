-- Who a user is to the issuer that they sign in at: Entra's tenant and object id, or else the issuer and its subject.
alter table users
  add column sign_in_realm text,
  add column sign_in_subject text,
  -- When the token was issued that last set the role. An older one does not set it back.
  add column role_as_of timestamptz,
  add constraint users_sign_in_key unique (sign_in_realm, sign_in_subject);

-- What a user starts with when their first token makes them. It has one row.
create table sign_in_defaults (
  only_row boolean primary key default true check (only_row),
  -- In each, null is no limit.
  monthly_budget_usd numeric check (monthly_budget_usd >= 0),
  allowed_models text[]
);

insert into sign_in_defaults default values;
