import * as pulumi from '@pulumi/pulumi';
import type { Config } from './config.ts';
import type { Storage } from './storage.ts';
import type { Vault } from './vault.ts';

/**
 * The host holds a body in memory, up to six times over, before any key is checked. So 2 GB take a part of 64 MiB and
 * its form, and only 4 GB a whole file of 200 MiB.
 */
const requestBodyLimit = ({ instanceMemoryMb }: Config): number => (instanceMemoryMb < 4096 ? 65 : 210) * 2 ** 20;

interface Parts {
  clientId: pulumi.Output<string>;
  insightsConnection: pulumi.Output<string>;
  storage: Storage;
  databaseUrl: pulumi.Output<string>;
  vault: Vault;
}

/** The whole environment of the app. None of it is a secret. */
export function appSettings(config: Config, parts: Parts): Record<string, pulumi.Input<string>> {
  const { clientId, storage, vault } = parts;
  return {
    APPLICATIONINSIGHTS_CONNECTION_STRING: parts.insightsConnection,
    APPLICATIONINSIGHTS_AUTHENTICATION_STRING: pulumi.interpolate`ClientId=${clientId};Authorization=AAD`,
    AzureWebJobsStorage__blobServiceUri: storage.blobUrl,
    AzureWebJobsStorage__queueServiceUri: storage.queueUrl,
    AzureWebJobsStorage__tableServiceUri: storage.tableUrl,
    AzureWebJobsStorage__credential: 'managedidentity',
    AzureWebJobsStorage__clientId: clientId,
    FUNCTIONS_REQUEST_BODY_SIZE_LIMIT: String(requestBodyLimit(config)),
    TWOLANE_IDENTITY_CLIENT_ID: clientId,
    TWOLANE_DATABASE_URL: parts.databaseUrl,
    TWOLANE_KEY_VAULT_URL: vault.url,
    ...config.plainSettings,
    ...vault.pointers,
  };
}
