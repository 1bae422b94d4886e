import * as z from 'zod';
import { count, read, SettingsError, text, type Environment } from './setting-values.ts';

/** Each kind, and the address of its public API if it has one. `shared/providers/kinds.ts` has the rest. */
const publicUrls = {
  openai: 'https://api.openai.com/v1',
  azure: null,
  anthropic: 'https://api.anthropic.com',
  gemini: 'https://generativelanguage.googleapis.com',
  mistral: 'https://api.mistral.ai/v1',
  groq: 'https://api.groq.com/openai/v1',
  compatible: null,
};
export type ProviderKind = keyof typeof publicUrls;
const providerKinds = Object.keys(publicUrls) as ProviderKind[];

export interface ProviderSettings {
  name: string;
  kind: ProviderKind;
  baseUrl: string;
  apiKey: string | undefined;
  /** The name of the Key Vault secret that holds the key. */
  apiKeySecret: string | undefined;
  batch: boolean;
  maxConcurrency: number;
  maxEnqueuedTokens: number | undefined;
  /** These three replace the limits that are usual for the kind. */
  maxBatchRequests: number | undefined;
  maxBatchBytes: number | undefined;
  maxRequestBytes: number | undefined;
  /** The context window of its models, for a host that the catalogue does not know. */
  contextTokens: number | undefined;
  /** On Azure: each model's deployment, for each lane. */
  deployments: Record<'sync' | 'batch', Map<string, string>>;
}

export const defaultMaxConcurrency = 128;
/** A compatible host is often one machine, which slows down where the others would answer 429. */
const compatibleMaxConcurrency = 32;

export const providerSuffixes = [
  ...['KIND', 'BASE_URL', 'API_KEY', 'API_KEY_SECRET', 'BATCH', 'DEPLOYMENTS', 'BATCH_DEPLOYMENTS'],
  ...['MAX_CONCURRENCY', 'MAX_ENQUEUED_TOKENS', 'MAX_BATCH_REQUESTS', 'MAX_BATCH_BYTES', 'MAX_REQUEST_BYTES'],
  'CONTEXT_TOKENS',
];
const settingName = new RegExp(`^TWOLANE_PROVIDER_([A-Z][A-Z0-9_]*?)_(${providerSuffixes.join('|')})$`);

/** The configured providers, in alphabetical order: an environment has none of its own. */
export function parseProviderSettings(env: Environment): ProviderSettings[] {
  const names = new Set<string>();
  for (const [setting, value] of Object.entries(env)) {
    if (!setting.startsWith('TWOLANE_PROVIDER_') || !value?.trim()) continue;
    const name = settingName.exec(setting)?.[1];
    if (!name) {
      throw new SettingsError(
        `${setting} is not a setting. TWOLANE_PROVIDER_<NAME>_ takes ${providerSuffixes.join(', ')}.`,
      );
    }
    names.add(name);
  }
  return [...names].sort().map((name) => parseProvider(env, name));
}

const url = z.url({ protocol: /^https?$/, error: 'must be an http:// or https:// URL' });
const key = text.regex(/^[!-~]+$/, 'must be the key alone, with no spaces, line breaks or accents');
const secretName = text.regex(/^[a-z\d-]{1,127}$/i, "must be a secret's name: letters, digits and hyphens");

const deployments = text
  .transform((list) =>
    list.split(',').flatMap((pair) => (pair.trim() ? [pair.split('=').map((side) => side.trim())] : [])),
  )
  .refine(
    (pairs) => pairs.every((sides) => sides.length === 2 && sides.every(Boolean)),
    'must be model=deployment pairs, separated by commas, such as gpt-6-luna=my-deployment',
  )
  .refine((pairs) => new Set(pairs.map(([model]) => model)).size === pairs.length, 'names a model twice')
  .transform((pairs) => new Map(pairs as [string, string][]))
  .prefault('');

function parseProvider(env: Environment, upperName: string): ProviderSettings {
  const prefix = `TWOLANE_PROVIDER_${upperName}_`;
  const get = <Schema extends z.ZodType>(suffix: string, schema: Schema): z.output<Schema> =>
    read(env, prefix + suffix, schema);
  const name = upperName.toLowerCase();

  const anyKind = z.enum(providerKinds, `must be one of ${providerKinds.join(', ')}`);
  const namedKind = providerKinds.find((kind) => kind === name);
  const kind = get('KIND', namedKind ? anyKind.default(namedKind) : anyKind);

  const publicUrl = publicUrls[kind];
  const baseUrl = get('BASE_URL', publicUrl ? url.default(publicUrl) : url);
  const apiKeySecret = get('API_KEY_SECRET', secretName.optional());
  const apiKey = get('API_KEY', publicUrl && !apiKeySecret ? key : key.optional());
  if (apiKey && apiKeySecret) throw new SettingsError(`Set ${prefix}API_KEY or ${prefix}API_KEY_SECRET, not both.`);

  const [sync, batch] = [get('DEPLOYMENTS', deployments), get('BATCH_DEPLOYMENTS', deployments)];
  if (kind !== 'azure' && sync.size + batch.size > 0) {
    throw new SettingsError(`${prefix}${sync.size ? '' : 'BATCH_'}DEPLOYMENTS is for providers of kind azure only.`);
  }
  return {
    name,
    kind,
    baseUrl: kind === 'azure' ? azureBaseUrl(baseUrl) : baseUrl,
    apiKey,
    apiKeySecret,
    batch: get('BATCH', z.stringbool('must be true or false').default(kind !== 'compatible')),
    maxConcurrency: get(
      'MAX_CONCURRENCY',
      count(1).default(kind === 'compatible' ? compatibleMaxConcurrency : defaultMaxConcurrency),
    ),
    maxEnqueuedTokens: get('MAX_ENQUEUED_TOKENS', count(1).optional()),
    maxBatchRequests: get('MAX_BATCH_REQUESTS', count(1).optional()),
    maxBatchBytes: get('MAX_BATCH_BYTES', count(1).optional()),
    maxRequestBytes: get('MAX_REQUEST_BYTES', count(1).optional()),
    contextTokens: get('CONTEXT_TOKENS', count(1).optional()),
    deployments: { sync, batch },
  };
}

/** The portal shows a resource's bare address, and a deployment's full one. Both stand for the resource's v1 API. */
function azureBaseUrl(given: string): string {
  const { origin, pathname } = new URL(given);
  const root = /^\/$|\/openai(\/deployments\/.*|\/)?$/.exec(pathname);
  return root ? `${origin}${pathname.slice(0, root.index)}/openai/v1` : given;
}
