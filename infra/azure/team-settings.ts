import { CronExpressionParser } from 'cron-parser';
import { messageOf } from '../../shared/platform/errors.ts';
import { parseSettings, settingNames, SettingsError } from '../../shared/platform/settings.ts';

/** The app's settings that a team gave in the stack's configuration, over the defaults for Azure. */
export interface TeamSettings {
  plainSettings: Record<string, string>;
  /** These go to the vault, and the app's settings only point at them. */
  secretSettings: Record<string, string>;
  /** The calls in flight that all providers together allow. */
  providerConcurrency: number;
}

const schedules = {
  TWOLANE_BATCH_SCHEDULE: '*/30 * * * * *',
  TWOLANE_HOUSEKEEPING_SCHEDULE: '0 * * * * *',
};

/** In place of what only exists after the deployment. */
const placeholders = {
  AzureWebJobsStorage: 'stand-in',
  TWOLANE_ADMIN_KEY: 'stand-in-for-the-admin-key',
  TWOLANE_DATABASE_URL: 'postgres://stand-in.invalid',
  TWOLANE_KEY_VAULT_URL: 'https://stand-in.invalid',
};

/** Under OpenTelemetry's own names. */
export const traceSettingNames = [
  'OTEL_EXPORTER_OTLP_ENDPOINT',
  'OTEL_EXPORTER_OTLP_TRACES_ENDPOINT',
  'OTEL_EXPORTER_OTLP_HEADERS',
  'OTEL_SERVICE_NAME',
];

export const isSetting = (name: string): boolean => name.startsWith('TWOLANE_') || traceSettingNames.includes(name);

export function isProviderKey(name: string): boolean {
  return /^TWOLANE_PROVIDER_.+_API_KEY$/.test(name);
}

function isSecret([name, value]: [string, string]): boolean {
  if (name === 'TWOLANE_DATABASE_URL') return /:\/\/[^/]*:[^/]*@|[?&]password=/.test(value);
  return name === 'TWOLANE_ADMIN_KEY' || name === 'OTEL_EXPORTER_OTLP_HEADERS' || isProviderKey(name);
}

/** Checks them with the app's own parser, so that a wrong one stops the preview and not the deployed app. */
export function checkTeamSettings(
  defaults: Record<string, string>,
  configured: Record<string, string>,
  isEncrypted: (name: string) => boolean,
): TeamSettings & { poolSize: number } {
  const given = Object.entries(configured)
    .map(([name, value]): [string, string] => [name, value.trim()])
    .filter(([, value]) => value);
  const names = given.map(([name]) => name);

  for (const entry of given) {
    const [name, value] = entry;
    if (name === 'TWOLANE_IDENTITY_CLIENT_ID') {
      throw new SettingsError(`${name} cannot be set: the app has one identity, which this program makes.`);
    }
    if (!name.startsWith('TWOLANE_PROVIDER_') && ![...settingNames, ...traceSettingNames].includes(name)) {
      throw new SettingsError(`${name} is not a setting of the deployed app. docs/reference/settings.md lists them.`);
    }
    if (isSecret(entry) && !isEncrypted(name)) {
      throw new SettingsError(`${name} is stored in plain text. Set it again: pulumi config set --secret ${name}`);
    }
    // The exporter would pass over a header in any other form without a word.
    if (name === 'OTEL_EXPORTER_OTLP_HEADERS' && !value.split(',').every((pair) => /^\s*[\w.-]+\s*=.+$/.test(pair))) {
      throw new SettingsError(`${name} must be pairs of name=value, separated by commas.`);
    }
    if (isProviderKey(name) && names.includes('TWOLANE_KEY_VAULT_URL')) {
      throw new SettingsError(
        `${name} would go to this stack's vault, but TWOLANE_KEY_VAULT_URL names another. Set ${name}_SECRET instead.`,
      );
    }
  }

  const parsed = parseSettings({ ...placeholders, ...schedules, ...defaults, ...Object.fromEntries(given) });
  for (const [name, value] of given) if (name in schedules) checkSchedule(name, value);
  if (parsed.providers.length === 0) {
    throw new SettingsError(
      'No provider is set. For example: pulumi config set --secret TWOLANE_PROVIDER_OPENAI_API_KEY',
    );
  }
  return {
    plainSettings: { ...schedules, ...defaults, ...Object.fromEntries(given.filter((entry) => !isSecret(entry))) },
    secretSettings: Object.fromEntries(given.filter(isSecret)),
    providerConcurrency: parsed.providers.reduce((sum, { maxConcurrency }) => sum + maxConcurrency, 0),
    poolSize: parsed.database.poolSize,
  };
}

/** The app only counts the fields. Given a wrong value, Azure would leave the timer off while /health says all is well. */
function checkSchedule(name: string, schedule: string): void {
  try {
    CronExpressionParser.parse(schedule);
  } catch (error) {
    throw new SettingsError(`${name} is not a valid NCRONTAB expression: ${messageOf(error)}.`, { cause: error });
  }
}
