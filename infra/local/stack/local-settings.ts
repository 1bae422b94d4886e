import path from 'node:path';
import { z } from 'zod';
import { misuse } from '../../../shared/client/commands/terminal/exit-codes.ts';
import { messageOf } from '../../../shared/platform/errors.ts';
import { readOptionalFile } from '../disk/optional-file.ts';
import type { Environment } from '../processes/child-environment.ts';

export interface LocalSettings {
  port: number;
  dataDir: string;
  /** What the app is given. */
  app: Environment;
  /** Whether any setting names a provider. If none does, the simulator stands in. */
  hasProviders: boolean;
}

const settingsFile = z.object(
  {
    IsEncrypted: z.literal(false, 'must be false; run `func settings decrypt`').optional(),
    Values: z.record(
      z.string(),
      z.union([z.string(), z.number(), z.boolean(), z.null()], 'must be a string'),
      'must be an object that holds the settings, as in local.settings.example.json',
    ),
  },
  'must be an object with "Values", as in local.settings.example.json',
);

/** Reads the environment, then `files`, of which the first to give a setting wins. An empty value means unset. */
export async function readLocalSettings(
  files: string[],
  env: NodeJS.ProcessEnv = process.env,
  startedIn = '.',
): Promise<LocalSettings> {
  const ambient = Object.entries(env).filter(([name]) =>
    /^(TWOLANE_(?!MCP_)|OTEL_|APPLICATIONINSIGHTS_CONNECTION_STRING$|AzureWebJobsStorage$)/.test(name),
  );
  const layers = [ambient, ...(await Promise.all(files.map(readSettingsFile)))];

  const merged: Environment = {};
  for (const [name, value] of new Map(layers.toReversed().flat())) {
    if (value?.trim()) merged[name] = value.trim();
  }
  const { TWOLANE_PORT: port = '7071', TWOLANE_DATA_DIR: dataDir = '.twolane', ...app } = merged;
  // This shorthand means Azurite at its fixed ports; the stack runs an Azurite of its own at free ones.
  if (/^UseDevelopmentStorage=true;?$/i.test(app.AzureWebJobsStorage ?? '')) delete app.AzureWebJobsStorage;

  return {
    port: parsePort(port, 'TWOLANE_PORT'),
    dataDir: path.resolve(startedIn, dataDir),
    app,
    hasProviders: Object.keys(app).some((name) => name.startsWith('TWOLANE_PROVIDER_')),
  };
}

export function parsePort(text: string, name: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw misuse(`${name} must be a number from 0 to 65535, not "${text}".`);
}

async function readSettingsFile(file: string): Promise<[string, string][]> {
  const bytes = await readOptionalFile(file);
  if (!bytes) return [];
  const parsed = settingsFile.safeParse(parseJson(file, decode(file, bytes)));
  if (!parsed.success) {
    const problems = parsed.error.issues.map((issue) => `${issue.path.join('.') || 'the file'} ${issue.message}`);
    throw misuse(`${file}: ${problems.join('; ')}.`);
  }
  return Object.entries(parsed.data.Values).map(([name, value]) => [name, String(value ?? '')]);
}

/** Windows editors and PowerShell write UTF-16. JSON starts with ASCII, so a zero byte gives it away without a mark. */
function decode(file: string, bytes: Buffer): string {
  const [first, second] = bytes;
  const encoding = first === 0xff || second === 0 ? 'utf-16le' : first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw misuse(`${file} is neither UTF-8 nor UTF-16. Save it as UTF-8.`);
  }
}

function parseJson(file: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // Some of V8's messages go on to quote the text, which may hold a key.
    const reason = messageOf(error).replace(/, (\.\.\.)?".*$/s, '');
    throw misuse(`${file} is not valid JSON: ${reason}.`);
  }
}
