import { local } from '@pulumi/command';
import type { Input, Output, Resource } from '@pulumi/pulumi';
import type { FunctionApp } from './function-app.ts';
import type { AppPackage } from './package.ts';

/**
 * Publishes the package, and again whenever its hash changes. It is a command because the provider has no resource
 * for this, and a zip that is only put in the deployment container is not deployed.
 */
export function deployCode(app: FunctionApp, { sha256 }: AppPackage, after: Resource[]): Resource {
  return new local.Command(
    'code',
    {
      // No path of the deployer's machine goes in here, or a colleague's `pulumi up` would restart the app.
      create: 'node publish.ts',
      environment: { APP_ID: app.id, APP_URL: app.url, PACKAGE_SHA256: sha256 },
      addPreviousOutputInEnv: false,
    },
    { dependsOn: [...app.ready, ...after] },
  );
}

/** Fails the deployment unless its background work runs. A setting can break that as well as new code can. */
export function proveApp(
  app: FunctionApp,
  adminKey: Output<string>,
  deployed: { code: Resource; sha256: string; settings: Record<string, Input<string>> },
): Resource {
  return new local.Command(
    'proof',
    {
      create: 'node prove.ts',
      environment: { APP_URL: app.url, ADMIN_KEY: adminKey },
      triggers: [deployed.sha256, deployed.settings],
      addPreviousOutputInEnv: false,
    },
    { dependsOn: deployed.code },
  );
}
