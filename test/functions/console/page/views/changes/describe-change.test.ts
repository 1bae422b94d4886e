import { expect, test } from 'vitest';
import { detailsOf } from '../../../../../../functions/console/page/views/changes/describe-change.ts';

test.each([
  ['user.defaults_changed', 'monthly_budget_usd', '50', 'Budget: from no limit to $50'],
  ['user.created', 'sign_in_realm', 'a tenant', 'Tenant or issuer: a tenant'],
  ['price.set', 'sync.cached_input', '0.5', 'Sync cached input: $0.5'],
  ['price.set', 'multipliers.service_tier.scale', '1.5', 'Multiplier for service_tier.scale: 1.5'],
])('%s tells of a first %s', (action, name, to, told) => {
  expect(detailsOf({ action, fields: [{ name, from: null, to }] })).toEqual([told]);
});
