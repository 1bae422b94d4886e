import * as pulumi from '@pulumi/pulumi';
import { z } from 'zod';
import { count, read, SettingsError, text } from '../../shared/platform/setting-values.ts';
import {
  describeSku,
  fewestWarmInstances,
  mostConnectionsOf,
  sizes,
  warmInstances,
  type DatabaseSku,
  type Size,
  type Warm,
} from './sizes.ts';
import { checkTeamSettings, isSetting, traceSettingNames, type TeamSettings } from './team-settings.ts';

export interface Config extends Size, TeamSettings {
  name: string;
  location: string;
  databaseTier: DatabaseSku['tier'];
  warm: Warm[];
  network: string;
  alertEmails: string[];
  openAiResourceIds: string[];
  adminKeyVersion: string;
}

const between = (least: number, most: number) => {
  const error = `must be a whole number from ${least} to ${most}`;
  return z.coerce.number(error).int(error).min(least, error).max(most, error);
};
const oneOf = (...values: number[]) => {
  const error = `must be one of ${values.join(', ')}`;
  return z.coerce.number(error).refine((value) => values.includes(value), error);
};
const listOf = (item: z.ZodType<string, string>) =>
  text
    .default('')
    .transform((given) => [...new Set(given.split(/[,\s]+/).filter(Boolean))])
    .pipe(z.array(item));

const openAiId =
  /^\/subscriptions\/[^/]+\/resourceGroups\/[^/]+\/providers\/Microsoft\.CognitiveServices\/accounts\/[^/]+$/i;

const options = {
  // A storage account's and a vault's name have 24 characters, of which Pulumi's suffix takes 8.
  name: text.regex(/^[a-z][a-z0-9]{2,15}$/, 'must be 3 to 16 lower-case letters and digits').default('twolane'),
  size: z.enum(['small', 'production'], 'must be small or production').default('small'),
  maxInstances: between(1, 1000).optional(),
  alwaysReady: count(0).optional(),
  instanceMemoryMb: oneOf(2048, 4096).optional(),
  httpConcurrency: between(128, 1000).optional(),
  databaseSku: text.optional(),
  databaseStorageGb: oneOf(32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384).optional(),
  backupDays: between(7, 35).optional(),
  zoneRedundant: z.stringbool('must be true or false').optional(),
  protectData: z.stringbool('must be true or false').optional(),
  network: z
    .cidrv4('must be an address range such as 10.70.0.0/16')
    .regex(/\.0\.0\/16$/, 'must be a /16 range, such as 10.70.0.0/16')
    .default('10.70.0.0/16'),
  alertEmails: listOf(z.email('must be e-mail addresses, separated by commas')),
  openAiResourceIds: listOf(
    text.regex(openAiId, 'must be resource ids that end in /providers/Microsoft.CognitiveServices/accounts/<name>'),
  ),
  adminKeyVersion: text.default('1'),
};

export const optionNames: string[] = Object.keys(options);

/** The stack's configuration. A fault in it stops the preview, before any resource is declared. */
export function readConfig(): Config {
  // The SDK keeps to itself which values were set with --secret; this is how its language host tells it.
  const encrypted = process.env.PULUMI_CONFIG_SECRET_KEYS;
  try {
    return parseConfig(pulumi.runtime.allConfig(), encrypted ? (JSON.parse(encrypted) as string[]) : undefined);
  } catch (error) {
    throw error instanceof SettingsError ? new pulumi.RunError(error.message) : error;
  }
}

export function parseConfig(all: Record<string, string>, encryptedKeys?: string[]): Config {
  const own = Object.entries(all).flatMap(([key, value]) =>
    key.startsWith('twolane:') ? [[key.slice('twolane:'.length), value] as const] : [],
  );
  const stray = own.find(([key]) => !isSetting(key) && !optionNames.includes(key));
  if (stray) {
    throw new SettingsError(
      `twolane:${stray[0]} is not an option. There are ${[...optionNames, ...traceSettingNames].join(', ')}, and the TWOLANE_ settings.`,
    );
  }
  const get = <Name extends keyof typeof options>(name: Name): z.output<(typeof options)[Name]> =>
    read<z.ZodType>(all, `twolane:${name}`, options[name]) as z.output<(typeof options)[Name]>;

  const location = read(all, 'azure-native:location', text.regex(/^[a-z][\w ]+$/i, 'must be a region such as eastus2'));
  const preset = sizes[get('size')];
  const { poolSize, ...settings } = checkTeamSettings(
    { TWOLANE_DATABASE_POOL_SIZE: String(preset.poolSize) },
    Object.fromEntries(own.filter(([key]) => isSetting(key))),
    (name) => encryptedKeys?.includes(`twolane:${name}`) ?? true,
  );
  const size: Size = {
    maxInstances: get('maxInstances') ?? preset.maxInstances,
    alwaysReady: get('alwaysReady') ?? preset.alwaysReady,
    instanceMemoryMb: get('instanceMemoryMb') ?? preset.instanceMemoryMb,
    httpConcurrency: get('httpConcurrency') ?? preset.httpConcurrency,
    poolSize,
    databaseSku: get('databaseSku') ?? preset.databaseSku,
    databaseStorageGb: get('databaseStorageGb') ?? preset.databaseStorageGb,
    backupDays: get('backupDays') ?? preset.backupDays,
    zoneRedundant: get('zoneRedundant') ?? preset.zoneRedundant,
    protectData: get('protectData') ?? preset.protectData,
  };

  const database = checkDatabase(size);
  const wanted = warmInstances(size, settings.providerConcurrency);
  return {
    ...size,
    ...settings,
    name: get('name'),
    location,
    databaseTier: database.tier,
    warm: mostConnectionsOf(size, wanted).connections <= database.connections ? wanted : fewestWarmInstances(size),
    network: get('network'),
    alertEmails: get('alertEmails'),
    openAiResourceIds: get('openAiResourceIds'),
    adminKeyVersion: get('adminKeyVersion'),
  };
}

function checkDatabase(size: Size): DatabaseSku {
  const sku = describeSku(size.databaseSku);
  if (!sku) {
    throw new SettingsError(
      'twolane:databaseSku must be a size of PostgreSQL Flexible Server, such as Standard_B2s or Standard_D2ds_v5.',
    );
  }
  if (size.zoneRedundant && sku.tier === 'Burstable') {
    throw new SettingsError(
      `twolane:zoneRedundant needs a twolane:databaseSku of the D or E series: ${size.databaseSku} can have no standby.`,
    );
  }
  const { instances, connections } = mostConnectionsOf(size, fewestWarmInstances(size));
  if (connections > sku.connections) {
    throw new SettingsError(
      `The app could open ${connections} connections (${instances} instances over all scale groups, each with a pool ` +
        `of ${size.poolSize} and one listener), and ${size.databaseSku} takes ${sku.connections}. Lower ` +
        'twolane:maxInstances, twolane:alwaysReady or twolane:TWOLANE_DATABASE_POOL_SIZE, or raise twolane:databaseSku.',
    );
  }
  return sku;
}
