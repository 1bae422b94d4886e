import { getClientConfigOutput } from '@pulumi/azure-native/authorization/getClientConfig.js';
import { ResourceGroup } from '@pulumi/azure-native/resources/resourceGroup.js';
import * as pulumi from '@pulumi/pulumi';
import { createAlerts } from './alerts.ts';
import { appSettings } from './app-settings.ts';
import { deployCode, proveApp } from './code.ts';
import { readConfig } from './config.ts';
import { createDatabase } from './database.ts';
import { createFunctionApp } from './function-app.ts';
import { createIdentity, grantOpenAi } from './identity.ts';
import { createMonitoring } from './monitoring.ts';
import { createNetwork } from './network.ts';
import { packageApp } from './package.ts';
import { createStorage } from './storage.ts';
import { createVault } from './vault.ts';

const config = readConfig();
const appPackage = await packageApp();
const deployer = getClientConfigOutput();

const group = new ResourceGroup(config.name, { location: config.location });
const place = { resourceGroupName: group.name, location: config.location };

const identity = createIdentity(place, config);
const monitoring = createMonitoring(place, config, identity);
const storage = createStorage(place, config, identity);
const network = createNetwork(place, config);
const database = createDatabase(place, config, identity, network);
const vault = createVault(place, config, identity, deployer);

const settings = appSettings(config, {
  clientId: identity.clientId,
  insightsConnection: monitoring.connectionString,
  storage,
  databaseUrl: database.url,
  vault,
});
const app = createFunctionApp(place, config, {
  identity,
  subnetId: network.appSubnetId,
  releasesUrl: storage.releasesUrl,
  settings,
  after: [...monitoring.ready, ...storage.ready, ...vault.ready, ...grantOpenAi(config, identity)],
});
const code = deployCode(app, appPackage, database.ready);
proveApp(app, vault.adminKey, { code, sha256: appPackage.sha256, settings });
createAlerts(place, config, monitoring.insightsId, code);

export const url = app.url;
export const consoleUrl = pulumi.interpolate`${app.url}/console`;
export const adminKey = vault.adminKey;
export const resourceGroup = group.name;
export const appName = app.name;
export const vaultName = vault.name;
export const databaseServer = database.name;
export const databaseUrl = database.url;
export const identityPrincipalId = identity.principalId;
