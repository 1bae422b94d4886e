import type { GetClientConfigResult } from '@pulumi/azure-native/authorization/getClientConfig.js';
import { RoleAssignment } from '@pulumi/azure-native/authorization/roleAssignment.js';
import { Secret } from '@pulumi/azure-native/keyvault/secret.js';
import { Vault as KeyVault } from '@pulumi/azure-native/keyvault/vault.js';
import * as pulumi from '@pulumi/pulumi';
import { RandomId, RandomPassword } from '@pulumi/random';
import type { Config } from './config.ts';
import { grant, roleOn, type Identity } from './identity.ts';
import type { Place } from './place.ts';
import { isProviderKey } from './team-settings.ts';

export interface Vault {
  name: pulumi.Output<string>;
  url: pulumi.Output<string>;
  adminKey: pulumi.Output<string>;
  /** The app settings that point at the secrets. */
  pointers: Record<string, pulumi.Output<string>>;
  ready: pulumi.Resource[];
}

export function createVault(
  place: Place,
  config: Config,
  identity: Identity,
  deployer: pulumi.Output<GetClientConfigResult>,
): Vault {
  const vault = new KeyVault(config.name, {
    ...place,
    properties: {
      tenantId: identity.tenantId,
      sku: { family: 'A', name: 'standard' },
      enableRbacAuthorization: true,
      enableSoftDelete: true,
      softDeleteRetentionInDays: 7,
      enablePurgeProtection: true,
    },
  });
  // The provider writes a secret through Resource Manager, but deletes one in the vault itself, which takes a role.
  const officer = new RoleAssignment(
    'deployerSecretsOfficer',
    { ...roleOn('keyVaultSecretsOfficer', vault.id), principalId: deployer.objectId },
    // It stays with whoever deployed first, so that a colleague's preview shows no change.
    { ignoreChanges: ['principalId'] },
  );

  const adminKey = pulumi.secret(config.secretSettings.TWOLANE_ADMIN_KEY ?? generateAdminKey(config));
  const pointers: Vault['pointers'] = {};
  const secrets: Secret[] = [];
  for (const [setting, value] of Object.entries({ ...config.secretSettings, TWOLANE_ADMIN_KEY: adminKey })) {
    const name = setting
      .replace(/^TWOLANE_/, '')
      .toLowerCase()
      .replaceAll('_', '-');
    // A deleted secret keeps its name for a week, so a setting that is removed and set again needs another.
    const secretName = new RandomId(name, { prefix: `${name}-`, byteLength: 3 }).hex;
    const secret = new Secret(
      name,
      {
        resourceGroupName: place.resourceGroupName,
        vaultName: vault.name,
        secretName,
        properties: { value: pulumi.secret(value) },
      },
      { dependsOn: officer, deletedWith: vault },
    );
    secrets.push(secret);
    // The app reads a provider's key itself, so a new one needs no restart. Azure resolves the others at start-up,
    // and it is the version in the reference that restarts the app when they change.
    if (isProviderKey(setting)) pointers[`${setting}_SECRET`] = secretName;
    else {
      const uri = pulumi.unsecret(secret.properties.secretUriWithVersion);
      pointers[setting] = pulumi.interpolate`@Microsoft.KeyVault(SecretUri=${uri})`;
    }
  }

  return {
    name: vault.name,
    url: vault.properties.apply(({ vaultUri }) => vaultUri),
    adminKey,
    pointers,
    ready: [...secrets, grant(identity, 'keyVaultSecretsUser', vault.id)],
  };
}

function generateAdminKey({ adminKeyVersion }: Config): pulumi.Output<string> {
  const random = new RandomPassword('adminKey', { length: 48, special: false, keepers: { adminKeyVersion } });
  return pulumi.interpolate`tl_${random.result}`;
}
