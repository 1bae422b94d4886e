import type { Change } from '../../api/types.ts';
import { moment, words } from '../../parts/format.ts';

export const deeds: Record<Change['action'], string> = {
  'user.created': 'Added the user',
  'user.changed': 'Changed the user',
  'user.defaults_changed': 'Changed the',
  'user.webhook_secret_rotated': 'Replaced the webhook secret of',
  'key.issued': 'Issued a key to',
  'key.rotated': 'Rotated a key of',
  'key.revoked': 'Revoked a key of',
  'price.set': 'Set the price of',
  'price.deleted': 'Deleted the price of',
  'price.catalogue_loaded': 'Loaded a price',
  'price.catalogue_dropped': 'Dropped the price',
  'profile.saved': 'Saved the profile',
  'profile.retired': 'Retired the profile',
};

const names: Record<string, string> = {
  monthly_budget_usd: 'Budget',
  expires_at: 'Expires',
  revoked_at: 'Ends',
  sign_in_realm: 'Tenant or issuer',
  sign_in_subject: 'Id there',
};
const unset: Record<string, string> = { monthly_budget_usd: 'no limit', allowed_models: 'all' };
const notes: Record<string, string> = {
  source: 'As their token says',
  parent_id: 'Made with another key',
  ended_with: 'Ended with the key that made it',
  member_only: "Has a member's rights",
};

function labelOf(name: string): string {
  const multiplier = /^multipliers\.(.+)/.exec(name)?.[1];
  return multiplier ? `Multiplier for ${multiplier}` : (names[name] ?? words(name.replace('.', '_')));
}

function textOf(name: string, value: unknown): string {
  if (value === null) return unset[name] ?? 'none';
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (Array.isArray(value) && value.every((each) => typeof each === 'string')) return value.join(', ') || 'none';
  if (typeof value !== 'string') return JSON.stringify(value);
  if (name.endsWith('_at')) return moment(new Date(value));
  return /_usd$|^(sync|batch)\./.test(name) ? `$${value}` : value;
}

/** A few words for each field that changed. */
export function detailsOf({ action, fields }: Change): string[] {
  const isNew = action === 'user.created' || fields.every(({ from }) => from === null);
  // A new profile is told by its version, and a revocation by its own time.
  const told = fields.filter(({ name }) => {
    if (action === 'profile.saved' && isNew) return name === 'version' || name === 'model';
    if (action === 'user.created') return name !== 'name';
    return action !== 'key.revoked' || name !== 'revoked_at';
  });
  return told.map(({ name, from, to }) => {
    const label = labelOf(name);
    if (action === 'profile.saved' && String(to).startsWith('sha256:')) return `${label} changed`;
    const before = isNew && !action.endsWith('changed') ? '' : `from ${textOf(name, from)} to `;
    return notes[name] ?? `${label}: ${before}${textOf(name, to)}`;
  });
}
