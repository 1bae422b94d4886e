import type { Lane } from '../../types/common.ts';

interface UsedModel {
  model: string;
  profiles: string[];
}

export interface ProviderCheck {
  provider: string;
  key: 'works' | 'refused' | 'unchecked';
  message: string | null;
  models: (UsedModel & { listed: boolean | null; shutdown_date: string | null; priced: boolean })[];
  trial: { body: { model: string }; lanes: Lane[] } | null;
}

/** The answer of `GET /v1/admin/providers/checks`. */
export interface Checks {
  simulated: boolean;
  providers: ProviderCheck[];
  unrouted_models: UsedModel[];
}

const profilesShown = 3;

function nameUses({ model, profiles }: UsedModel, detail = ''): string {
  const more = profiles.length > profilesShown ? ` and ${profiles.length - profilesShown} more` : '';
  return `${model}${detail} (in ${profiles.slice(0, profilesShown).join(', ')}${more})`;
}

const finding = (label: string, items: string[]): string[] => (items.length ? [`${label}: ${items.join('; ')}.`] : []);

const keyStates = {
  works: 'The key works.',
  refused: 'The key is refused:',
  unchecked: 'The key could not be checked:',
};

function describeProvider({ provider, key, message, models }: ProviderCheck): string {
  const findings = [
    ...finding(
      'Missing',
      models.flatMap((each) => (each.listed === false ? nameUses(each) : [])),
    ),
    ...finding(
      'Retiring',
      models.flatMap((each) => (each.shutdown_date ? nameUses(each, ` on ${each.shutdown_date}`) : [])),
    ),
    ...finding(
      'Not among its deployments',
      models.flatMap((each) => (key === 'works' && each.listed === null ? nameUses(each) : [])),
    ),
    ...finding(
      'No price',
      models.flatMap((each) => (each.priced ? [] : nameUses(each))),
    ),
  ];
  const names = models.map(({ model }) => model).join(', ');
  const allClear = names ? `The profiles' models are there and priced: ${names}.` : 'No profile uses it.';
  const rest = findings.length === 0 && key === 'works' ? [allClear] : findings;
  return [`${provider}:`, keyStates[key], ...(message ? [message] : []), ...rest].join(' ');
}

/** A line for each provider, and one for the models that have none. */
export function describeChecks({ providers, unrouted_models: unrouted }: Checks): string[] {
  if (providers.length === 0) return ['No provider is configured. See the TWOLANE_PROVIDER_ settings.'];
  return [
    ...providers.map(describeProvider),
    ...finding(
      'No provider',
      unrouted.map((each) => nameUses(each)),
    ),
  ];
}
