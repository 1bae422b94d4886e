import { AppServicePlan } from '@pulumi/azure-native/web/appServicePlan.js';
import { WebApp, type WebAppArgs } from '@pulumi/azure-native/web/webApp.js';
import { WebAppFtpAllowed } from '@pulumi/azure-native/web/webAppFtpAllowed.js';
import { WebAppScmAllowed } from '@pulumi/azure-native/web/webAppScmAllowed.js';
import * as pulumi from '@pulumi/pulumi';
import type { Config } from './config.ts';
import type { Identity } from './identity.ts';
import type { Place } from './place.ts';

export interface FunctionApp {
  id: pulumi.Output<string>;
  name: pulumi.Output<string>;
  url: pulumi.Output<string>;
  ready: pulumi.Resource[];
}

interface Parts {
  identity: Identity;
  subnetId: pulumi.Input<string>;
  releasesUrl: pulumi.Input<string>;
  settings: Record<string, pulumi.Input<string>>;
  after: pulumi.Resource[];
}

/** The SDK fills these in for every app. Microsoft lists them as invalid on Flex Consumption, and some regions refuse them. */
const withoutInvalidDefaults: pulumi.ResourceTransformation = ({ props, opts }) => ({
  props: {
    ...props,
    isXenon: undefined,
    siteConfig: pulumi
      .output((props as WebAppArgs).siteConfig)
      .apply((siteConfig) => ({ ...siteConfig, netFrameworkVersion: undefined })),
  },
  opts,
});

export function createFunctionApp(place: Place, config: Config, parts: Parts): FunctionApp {
  const { identity } = parts;
  const plan = new AppServicePlan(config.name, {
    ...place,
    kind: 'functionapp',
    sku: { name: 'FC1', tier: 'FlexConsumption' },
    // Azure's word for Linux.
    reserved: true,
  });

  const app = new WebApp(
    config.name,
    {
      ...place,
      kind: 'functionapp,linux',
      serverFarmId: plan.id,
      httpsOnly: true,
      publicNetworkAccess: 'Enabled',
      virtualNetworkSubnetId: parts.subnetId,
      identity: { type: 'UserAssigned', userAssignedIdentities: [identity.id] },
      keyVaultReferenceIdentity: identity.id,
      functionAppConfig: {
        runtime: { name: 'node', version: '24' },
        deployment: {
          storage: {
            type: 'blobContainer',
            value: parts.releasesUrl,
            authentication: { type: 'UserAssignedIdentity', userAssignedIdentityResourceId: identity.id },
          },
        },
        scaleAndConcurrency: {
          instanceMemoryMB: config.instanceMemoryMb,
          maximumInstanceCount: config.maxInstances,
          alwaysReady: config.warm,
          // A caller mostly waits for a job, and the default of 16 would start an instance for every 16 of them.
          triggers: { http: { perInstanceConcurrency: config.httpConcurrency } },
        },
      },
      siteConfig: {
        minTlsVersion: '1.2',
        appSettings: Object.entries(parts.settings).map(([name, value]) => ({ name, value })),
      },
    },
    { dependsOn: parts.after, transformations: [withoutInvalidDefaults] },
  );

  // Code is published with an Entra token, so no publishing password need work.
  const noPassword = { resourceGroupName: place.resourceGroupName, name: app.name, allow: false };
  const ftp = new WebAppFtpAllowed(config.name, noPassword, { deletedWith: app });
  const scm = new WebAppScmAllowed(config.name, noPassword, { deletedWith: app, dependsOn: ftp });

  return { id: app.id, name: app.name, url: pulumi.interpolate`https://${app.defaultHostName}`, ready: [scm] };
}
