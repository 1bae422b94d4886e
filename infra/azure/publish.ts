// Run by the `code` resource during `pulumi up`, with the deployer's own `az login`.
import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import { messageOf } from '../../shared/platform/errors.ts';
import { packageFile, sha256Of } from './package.ts';
import { patience, withRetries, type Patience } from './retries.ts';

export interface Release {
  appId: string;
  appUrl: string;
  file: string;
  sha256: string;
}

export interface Tools extends Patience {
  /** Runs the Azure CLI in the package's folder, and rejects with what it printed. */
  az(args: string[]): Promise<unknown>;
}

/** Publishes the package, and returns once the app is healthy, which means that it has migrated the schema. */
export async function publish({ appId, appUrl, file, sha256 }: Release, tools: Tools): Promise<void> {
  const [, , subscription = '', , group = '', , , , name = ''] = appId.split('/');
  if (sha256Of(await readFile(file)) !== sha256) {
    throw new Error(`${file} has changed since Pulumi built it. Run pulumi up again.`);
  }
  const az = (...args: string[]) => tools.az([...args, '--subscription', subscription, '--only-show-errors']);

  // A missing CLI or sign-in is not worth a quarter of an hour of retries.
  await az('account', 'show').catch((cause: unknown) => {
    throw new Error(`Publishing needs the Azure CLI, signed in with az login. ${messageOf(cause)}`, { cause });
  });

  await withRetries('Publishing the code', tools, () =>
    az(
      ...['functionapp', 'deployment', 'source', 'config-zip'],
      ...['--resource-group', group, '--name', name, '--src', path.basename(file)],
    ),
  );

  await withRetries('Waiting for /health', tools, async () => {
    const response = await fetch(`${appUrl}/health`, { signal: AbortSignal.timeout(120_000) });
    const answer = await response.text();
    if (response.ok) return;
    // Azure keeps a reference that it failed to resolve, before the role applied, for up to a day.
    if (answer.includes('Key Vault reference')) {
      const refresh = `${appId}/config/configreferences/appsettings/refresh?api-version=2022-03-01`;
      await az('rest', '--method', 'post', '--url', refresh);
    }
    throw new Error(`${response.status} ${answer.slice(0, 500)}`);
  });
  tools.say(`${appUrl} is healthy.`);
}

if (import.meta.main) {
  const { APP_ID: appId, APP_URL: appUrl, PACKAGE_SHA256: sha256 } = process.env;
  const run = (command: string, args: string[]) =>
    promisify(execFile)(command, args, { cwd: path.dirname(packageFile) });
  try {
    if (!appId || !appUrl || !sha256) throw new Error('This script is a step of pulumi up, and does not run alone.');
    await publish(
      { appId, appUrl, sha256, file: packageFile },
      {
        // On Windows `az` is a batch file. No argument holds a space or a character that cmd would act on.
        az: (args) => (process.platform === 'win32' ? run('cmd.exe', ['/c', 'az', ...args]) : run('az', args)),
        ...patience,
      },
    );
  } catch (error) {
    console.error(messageOf(error));
    process.exitCode = 1;
  }
}
