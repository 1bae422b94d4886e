import * as z from 'zod';
import { parseProviderSettings, type ProviderSettings } from './provider-settings.ts';
import { count, days, read, seconds, SettingsError, text, type Environment } from './setting-values.ts';
import { parseTraceTargets, type TraceTargets } from './tracing.ts';
import { issuerUrl, signInSettings, type SignInSettings } from './sign-in-settings.ts';

export { SettingsError };

export const strategies = ['count_or_time', 'count_only'] as const;
export type Strategy = (typeof strategies)[number];

const schedule = z.string().regex(/^(\S+\s+){5}\S+$/, 'must be an NCRONTAB expression of six fields');

const httpsUrl = z.url({ protocol: /^https$/, error: 'must be an https:// URL' });

/** Every `TWOLANE_` setting but the providers', with its default. `windowSize` is read from TWOLANE_WINDOW_SIZE. */
const known = {
  adminKey: z.string().regex(/^[!-~]{16,}$/, 'must be at least 16 characters, with no spaces'),
  databaseUrl: z.string().regex(/^postgres(ql)?:\/\//, 'must be a postgres:// URL'),
  databasePoolSize: count(2).default(10),
  defaultProvider: text.toLowerCase().optional(),
  simulated: z.stringbool('must be true or false').default(false),
  // The host reads the schedules, and would fail on them with less to say.
  batchSchedule: schedule,
  housekeepingSchedule: schedule,
  windowStrategy: z.enum(strategies, `must be ${strategies.join(' or ')}`).default('count_or_time'),
  windowSize: count(1).default(1000),
  windowMaxWaitSeconds: seconds(0).default(60),
  pollMinSeconds: seconds().default(30),
  pollMaxSeconds: seconds().default(300),
  retryMinSeconds: seconds().default(5),
  maxAttempts: count(1).default(4),
  leaseSeconds: seconds().default(60),
  reconcileSeconds: seconds().default(300),
  deadlineMarginSeconds: seconds().default(1200),
  maxQueuedJobs: count(1).default(1_000_000),
  /** What an estimate allows for the answer, where a request sets no limit. */
  assumedOutputTokens: count(1).default(4096),
  requestsPerMinute: count(1).default(60_000),
  maxWaitSeconds: seconds()
    .refine((wait) => wait <= 220, 'must be at most 220, since Azure ends a request after 230 seconds')
    .default(200),
  retentionDays: days().default(30),
  archiveDays: days()
    .refine((age) => age >= 1, 'must be at least 1')
    .optional(),
  traceShare: z.coerce
    .number('must be a number from 0 to 1')
    .min(0, 'must be from 0 to 1')
    .max(1, 'must be from 0 to 1')
    .default(1),
  identityClientId: text.optional(),
  /** Hosts that webhooks and URL inputs may reach though they are private, or over plain HTTP. */
  outboundAllow: text.transform((hosts): string[] => hosts.toLowerCase().match(/[^,\s]+/g) ?? []).prefault(''),
  keyVaultUrl: httpsUrl.optional(),
  oidcIssuer: issuerUrl.optional(),
  oidcAudience: text.optional(),
  oidcClientId: text.optional(),
};
type Known = { [Key in keyof typeof known]: z.output<(typeof known)[Key]> };

const nameOf = (key: string): string => `TWOLANE_${key.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
export const settingNames: string[] = Object.keys(known).map(nameOf);

/** Read by the local stack and the command line, which may share an environment with the app. */
const localOnly = ['PORT', 'DATA_DIR', 'URL', 'API_KEY', 'E2E_URL', 'E2E_KEY', 'E2E_MODELS'];

export interface Settings extends Omit<Known, `${'database' | 'oidc'}${string}` | `${string}Schedule`> {
  /** With `entra`, the password is a token of the managed identity. */
  database: { url: string; poolSize: number; entra?: boolean };
  /** Without a connection string, the managed identity signs in. */
  storage: { connectionString: string } | { blobUrl: string; queueUrl: string };
  providers: ProviderSettings[];
  traces: TraceTargets | undefined;
  /** Unset, only keys are taken. */
  signIn?: SignInSettings;
  /** The margin was set, and is not shortened for a near deadline. */
  marginIsFixed: boolean;

  /** `TWOLANE_` names that mean nothing to us: most likely misspelt. */
  unknown: string[];
}

export function parseSettings(env: Environment): Settings {
  const entries = Object.entries<z.ZodType>(known).map(([key, schema]) => [key, read(env, nameOf(key), schema)]);
  const { oidcIssuer, oidcAudience, oidcClientId, ...others } = Object.fromEntries(entries) as Known;
  const { databaseUrl: url, databasePoolSize: poolSize, ...given } = others;
  const { defaultProvider, keyVaultUrl } = given;

  const providers = parseProviderSettings(env);

  if (defaultProvider && !providers.some(({ name }) => name === defaultProvider)) {
    throw new SettingsError(`TWOLANE_DEFAULT_PROVIDER names "${defaultProvider}", which is not a configured provider.`);
  }

  if (given.archiveDays !== undefined && given.archiveDays < given.retentionDays) {
    throw new SettingsError(
      `TWOLANE_ARCHIVE_DAYS must be at least TWOLANE_RETENTION_DAYS, which is ${given.retentionDays}: only erased jobs are archived.`,
    );
  }

  const inVault = providers.find(({ apiKeySecret }) => apiKeySecret);
  if (inVault && !keyVaultUrl) {
    const setting = `TWOLANE_PROVIDER_${inVault.name.toUpperCase()}_API_KEY_SECRET`;
    throw new SettingsError(`${setting} names a secret, but TWOLANE_KEY_VAULT_URL is not set.`);
  }
  return {
    ...given,
    database: { url, poolSize, entra: given.identityClientId !== undefined && lacksPassword(url) },
    storage: parseStorage(env),
    traces: given.traceShare > 0 ? parseTraceTargets(env) : undefined,
    providers,
    signIn: signInSettings({ issuer: oidcIssuer, audience: oidcAudience, clientId: oidcClientId }),
    marginIsFixed: Boolean(env[nameOf('deadlineMarginSeconds')]?.trim()),
    pollMaxSeconds: Math.max(given.pollMinSeconds, given.pollMaxSeconds),
    unknown: Object.keys(env).filter((name) => {
      const short = /^TWOLANE_(?!PROVIDER_)(.*)$/.exec(name)?.[1];
      return short !== undefined && !settingNames.includes(name) && !localOnly.includes(short);
    }),
  };
}

function lacksPassword(databaseUrl: string): boolean {
  const url = URL.parse(databaseUrl);
  return url !== null && !url.password && !url.searchParams.has('password');
}

/** The app uses the host's own storage account, and reads the host's settings for it in the same order. */
function parseStorage(env: Environment): Settings['storage'] {
  const name = 'AzureWebJobsStorage';
  if (env[name]?.trim() || !env[`${name}__blobServiceUri`]) return { connectionString: read(env, name, text) };
  return {
    blobUrl: read(env, `${name}__blobServiceUri`, httpsUrl),
    queueUrl: read(env, `${name}__queueServiceUri`, httpsUrl),
  };
}
