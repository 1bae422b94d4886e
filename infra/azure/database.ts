import { AdministratorsMicrosoftEntra } from '@pulumi/azure-native/dbforpostgresql/administratorsMicrosoftEntra.js';
import { Database as PostgresDatabase } from '@pulumi/azure-native/dbforpostgresql/database.js';
import { Server } from '@pulumi/azure-native/dbforpostgresql/server.js';
import * as pulumi from '@pulumi/pulumi';
import type { Config } from './config.ts';
import type { Identity } from './identity.ts';
import type { Network } from './network.ts';
import type { Place } from './place.ts';
import { retryWhileServerStarts } from './retries.ts';

export interface Database {
  name: pulumi.Output<string>;
  /** It holds no password: the app signs in with a token. */
  url: pulumi.Output<string>;
  ready: pulumi.Resource[];
}

const databaseName = 'twolane';

export function createDatabase(place: Place, config: Config, identity: Identity, network: Network): Database {
  const server = new Server(
    config.name,
    {
      ...place,
      version: '17',
      sku: { name: config.databaseSku, tier: config.databaseTier },
      storage: { storageSizeGB: config.databaseStorageGb, autoGrow: 'Enabled' },
      backup: { backupRetentionDays: config.backupDays, geoRedundantBackup: 'Disabled' },
      highAvailability: { mode: config.zoneRedundant ? 'ZoneRedundant' : 'Disabled' },
      authConfig: { activeDirectoryAuth: 'Enabled', passwordAuth: 'Disabled', tenantId: identity.tenantId },
      network: {
        delegatedSubnetResourceId: network.databaseSubnetId,
        privateDnsZoneArmResourceId: network.databaseZoneId,
        publicNetworkAccess: 'Disabled',
      },
    },
    {
      dependsOn: network.ready,
      protect: config.protectData,
      // Azure chooses the zones, and swaps them at a failover.
      ignoreChanges: ['availabilityZone', 'highAvailability.standbyAvailabilityZone'],
    },
  );
  const onServer = { resourceGroupName: place.resourceGroupName, serverName: server.name };

  // Nothing outside the network can connect to create a lesser role, and the server holds nothing but the app's data.
  const administrator = new AdministratorsMicrosoftEntra(
    config.name,
    {
      ...onServer,
      objectId: identity.principalId,
      principalName: identity.name,
      principalType: 'ServicePrincipal',
      tenantId: identity.tenantId,
    },
    {
      // PostgreSQL refuses to drop a role that owns tables.
      deletedWith: server,
      hooks: { onError: [new pulumi.ErrorHook('serverStarting', ({ errors }) => retryWhileServerStarts(errors))] },
    },
  );
  const database = new PostgresDatabase(
    databaseName,
    { ...onServer, databaseName, charset: 'UTF8', collation: 'en_US.utf8' },
    // A database made before any administrator belongs to Azure's own superuser, and the app could not use it.
    { dependsOn: administrator, deletedWith: server, protect: config.protectData },
  );

  return {
    name: server.name,
    url: pulumi.interpolate`postgres://${identity.name}@${server.fullyQualifiedDomainName}:5432/${databaseName}?sslmode=verify-full`,
    ready: [database],
  };
}
