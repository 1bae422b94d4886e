import { execFile } from 'node:child_process';
import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { packageFile, sha256Of } from '../../../infra/azure/package.ts';
import { scalingGroups, timerGroups } from '../../../infra/azure/sizes.ts';
import { projectRoot } from '../../../infra/local/disk/paths.ts';
import { childEnvironment } from '../../../infra/local/processes/child-environment.ts';
import { parseSettings } from '../../../shared/platform/settings.ts';
import { containerName, queueNames } from '../../../shared/platform/storage.ts';
import { parseTraceTargets } from '../../../shared/platform/tracing.ts';
import { unzip } from './unzip.ts';

async function runScript(script, args, settings) {
  const { stdout } = await promisify(execFile)(process.execPath, [path.join(import.meta.dirname, script), ...args], {
    cwd: path.join(projectRoot, 'infra/azure'),
    env: childEnvironment(settings, { PATH: process.env.PATH, TMPDIR: os.tmpdir() }),
  });
  return JSON.parse(stdout.trim().split('\n').at(-1));
}

async function runProgram(config, secrets = {}) {
  const named = (values) => Object.entries(values).map(([key, value]) => [`twolane:${key}`, value]);
  const all = [['azure-native:location', 'eastus2'], ...named(config), ...named(secrets)];
  const { resources, outputs } = await runScript('mocked-program.ts', [], {
    PULUMI_CONFIG: JSON.stringify(Object.fromEntries(all)),
    PULUMI_CONFIG_SECRET_KEYS: JSON.stringify(named(secrets).map(([key]) => key)),
  });
  const every = (kind) => resources.filter((resource) => resource.kind === kind);
  const the = (kind, name?) => {
    const found = every(kind).filter((resource) => !name || resource.name === name);
    expect(found, kind).toHaveLength(1);
    return found[0];
  };
  const settings = Object.fromEntries(the('WebApp').inputs.siteConfig.appSettings.map((it) => [it.name, it.value]));
  /** All that must exist before a resource is made, as `Kind::name`. */
  const before = ({ after }) =>
    after.flatMap((key) => [key, ...before(resources.find(({ kind, name }) => `${kind}::${name}` === key))]);
  return { resources, outputs, every, the, settings, before };
}

/** As the app finds them, once Azure has resolved the references. */
function resolved({ settings, every }) {
  const valueAt = (reference) =>
    every('Secret').find(({ inputs }) => reference.includes(`/${inputs.secretName}/`)).inputs.properties.value.value;
  return Object.fromEntries(
    Object.entries(settings).map(([name, value]) => [
      name,
      value.startsWith('@Microsoft.KeyVault(') ? valueAt(value) : value,
    ]),
  );
}

const openAiId = '/subscriptions/other/resourceGroups/ai/providers/Microsoft.CognitiveServices/accounts/models';
const stacks = {};
beforeAll(async () => {
  stacks.small = await runProgram({}, { TWOLANE_PROVIDER_OPENAI_API_KEY: 'sk-hidden-openai' });
  stacks.production = await runProgram(
    {
      size: 'production',
      name: 'acmejobs',
      alertEmails: 'ops@example.com, oncall@example.com',
      openAiResourceIds: openAiId,
      TWOLANE_WINDOW_SIZE: '250',
      OTEL_EXPORTER_OTLP_ENDPOINT: 'https://collector.invalid',
      TWOLANE_BATCH_SCHEDULE: '*/10 * * * * *',
      TWOLANE_DEFAULT_PROVIDER: 'azure',
      TWOLANE_PROVIDER_AZURE_BASE_URL: 'https://models.invalid/openai/v1',
      TWOLANE_PROVIDER_MY_HOST_KIND: 'compatible',
      TWOLANE_PROVIDER_MY_HOST_BASE_URL: 'https://host.invalid/v1',
    },
    {
      TWOLANE_ADMIN_KEY: 'sk-hidden-admin-key-of-our-own',
      TWOLANE_PROVIDER_ANTHROPIC_API_KEY: 'sk-hidden-anthropic',
      TWOLANE_PROVIDER_MY_HOST_API_KEY: 'sk-hidden-host',
      OTEL_EXPORTER_OTLP_HEADERS: 'api-key=sk-hidden-traces,x-team=blue',
    },
  );
});

describe.each(['small', 'production'])('the %s size', (size) => {
  test('runs Node 24 on Flex Consumption, over HTTPS only, with no publishing password', () => {
    const { the, settings } = stacks[size];
    expect(the('AppServicePlan').inputs).toMatchObject({ sku: { name: 'FC1' }, reserved: true });
    const app = the('WebApp').inputs;
    expect(app).toMatchObject({
      httpsOnly: true,
      siteConfig: { minTlsVersion: '1.2' },
      functionAppConfig: { runtime: { name: 'node', version: '24' } },
    });
    expect(app.functionAppConfig.scaleAndConcurrency.triggers.http.perInstanceConcurrency).toBeGreaterThanOrEqual(128);
    expect([the('WebAppFtpAllowed').inputs.allow, the('WebAppScmAllowed').inputs.allow]).toEqual([false, false]);
    const bodyLimitMb = Number(settings.FUNCTIONS_REQUEST_BODY_SIZE_LIMIT) / 2 ** 20;
    expect([app.functionAppConfig.scaleAndConcurrency.instanceMemoryMB, bodyLimitMb]).toEqual(
      size === 'small' ? [2048, 65] : [4096, 210],
    );
    const refusedByFlex = /^(FUNCTIONS_(WORKER_RUNTIME|EXTENSION_VERSION)|WEBSITE_.*|AzureWebJobsStorage)$/;
    expect(Object.keys(settings).filter((name) => refusedByFlex.test(name))).toEqual([]);
    expect(app).not.toHaveProperty('isXenon');
    expect(app.siteConfig).not.toHaveProperty('netFrameworkVersion');
  });

  test('has storage with no shared key and nothing public', () => {
    const { the, every } = stacks[size];
    expect(the('StorageAccount').inputs).toMatchObject({
      allowSharedKeyAccess: false,
      allowBlobPublicAccess: false,
      enableHttpsTrafficOnly: true,
      minimumTlsVersion: 'TLS1_2',
    });
    expect(
      every('BlobContainer')
        .map(({ inputs }) => [inputs.containerName, inputs.publicAccess])
        .sort(),
    ).toEqual([
      ['releases', 'None'],
      [containerName, 'None'],
    ]);
    expect(the('WebApp').inputs.functionAppConfig.deployment.storage.value).toMatch(/blob\.invalid\/releases$/);
    expect(
      every('Queue')
        .map(({ inputs }) => inputs.queueName)
        .sort(),
    ).toEqual(Object.values(queueNames).sort());
  });

  test('keeps PostgreSQL in the network, with backups, and lets only the identity in', () => {
    const { the, every, before } = stacks[size];
    const subnetFor = (service) => every('Subnet').find(({ inputs }) => inputs.delegations[0].serviceName === service);
    expect(the('Server').inputs).toMatchObject({
      authConfig: { activeDirectoryAuth: 'Enabled', passwordAuth: 'Disabled' },
      backup: { backupRetentionDays: size === 'small' ? 7 : 35 },
      network: {
        publicNetworkAccess: 'Disabled',
        delegatedSubnetResourceId: subnetFor('Microsoft.DBforPostgreSQL/flexibleServers').id,
        privateDnsZoneArmResourceId: the('PrivateZone').id,
      },
    });
    expect(the('Server').inputs).not.toHaveProperty('administratorLoginPassword');
    expect(the('AdministratorsMicrosoftEntra').onError).toEqual(['serverStarting']);
    expect(before(the('Server'))).toContain(`VirtualNetworkLink::${the('VirtualNetworkLink').name}`);
    expect(the('WebApp').inputs.virtualNetworkSubnetId).toBe(subnetFor('Microsoft.App/environments').id);

    const administrator = the('AdministratorsMicrosoftEntra').inputs;
    expect(administrator.objectId).toBe('principal-id');
    const url = new URL(stacks[size].settings.TWOLANE_DATABASE_URL);
    expect([url.username, url.password, url.pathname, url.search]).toEqual([
      administrator.principalName,
      '',
      `/${the('Database').inputs.databaseName}`,
      '?sslmode=verify-full',
    ]);
  });

  test('gives one identity these roles and no others, each on its own resource', () => {
    const { the, every } = stacks[size];
    const identity = the('UserAssignedIdentity').id;
    expect(the('WebApp').inputs).toMatchObject({
      identity: { type: 'UserAssigned', userAssignedIdentities: [identity] },
      keyVaultReferenceIdentity: identity,
    });
    const granted = every('RoleAssignment').map(({ inputs }) => [
      inputs.principalId,
      inputs.roleDefinitionId.split('/').at(-1),
      inputs.scope,
    ]);
    expect(granted.sort()).toEqual(
      [
        ['principal-id', 'b7e6dc6d-f1e8-4753-8033-0f276bb0955b', the('StorageAccount').id],
        ['principal-id', '974c5e8b-45b9-4653-ba55-5f855dd0fb88', the('StorageAccount').id],
        ['principal-id', '0a9a7e1f-b9d0-4cc4-a60d-0319b160aaa3', the('StorageAccount').id],
        ['principal-id', '4633458b-17de-408a-b874-0445c86b69e6', the('Vault').id],
        ['principal-id', '3913510d-42f4-4e42-8a64-420c390055eb', the('Component').id],
        ['deployer-id', 'b86a8fe4-44ce-4948-aee5-eccb2c155cd7', the('Vault').id],
        ...(size === 'production' ? [['principal-id', 'a001fd3d-188f-4b5d-821b-7da978bf7442', openAiId]] : []),
      ].sort(),
    );
    for (const { inputs } of every('RoleAssignment')) {
      expect(inputs.roleDefinitionId.split('/')[2]).toBe(inputs.scope.split('/')[2]);
    }
  });

  test('puts keys in the vault as Pulumi secrets, and gives one to nothing but the proof', () => {
    const { the, every, resources, outputs } = stacks[size];
    expect(the('Vault').inputs.properties).toMatchObject({
      enableRbacAuthorization: true,
      enablePurgeProtection: true,
    });
    const isKey = /sk-hidden|r{48}/;
    const { environment } = the('Command', 'proof').inputs;
    const elsewhere = JSON.stringify(resources.filter(({ kind }) => kind !== 'Secret'));
    expect(elsewhere.replace(JSON.stringify(environment), '')).not.toMatch(isKey);
    expect(environment).toEqual({
      '4dabf18193072939515e22adb298388d': expect.any(String),
      value: { APP_URL: outputs.url.value, ADMIN_KEY: outputs.adminKey.value },
    });
    expect(every('Secret')).toHaveLength(size === 'small' ? 2 : 4);
    for (const { inputs } of every('Secret')) {
      // Pulumi's mark of a value that it encrypts.
      expect(inputs.properties).toMatchObject({ '4dabf18193072939515e22adb298388d': expect.any(String) });
      expect(inputs.properties.value.value).toMatch(isKey);
    }
    expect(Object.keys(outputs).filter((name) => outputs[name].secret)).toEqual(['adminKey']);
    expect(outputs.adminKey.value).toBe(resolved(stacks[size]).TWOLANE_ADMIN_KEY);
    expect(outputs.url.value).toMatch(/^https:\/\/\w+\.app\.invalid$/);
    expect(outputs.consoleUrl.value).toBe(`${outputs.url.value}/console`);
  });

  test("sets what the app's parser needs, and nothing that it does not know", () => {
    const settings = parseSettings(resolved(stacks[size]));
    expect(settings).toMatchObject({
      unknown: [],
      simulated: false,
      identityClientId: 'client-id',
      database: { entra: true, poolSize: size === 'small' ? 4 : 10 },
      storage: { blobUrl: expect.stringContaining('.blob.'), queueUrl: expect.stringContaining('.queue.') },
      keyVaultUrl: expect.stringContaining('.vault.'),
    });
    const stored = stacks[size].every('Secret').map(({ inputs }) => inputs.secretName);
    for (const { name, apiKey, apiKeySecret } of settings.providers) {
      expect(apiKey).toBeUndefined();
      if (name !== 'azure') expect(stored).toContain(apiKeySecret);
    }
  });

  test('publishes the code after every role, store and secret exists, and watches it after that', () => {
    const { the, every, resources, before } = stacks[size];
    const earlier = before(the('Command', 'code'));
    const later = resources.filter(({ kind, name }) => !earlier.includes(`${kind}::${name}`));
    expect(new Set(later.map(({ kind }) => kind))).toEqual(
      new Set(['Stack', 'Command', 'ActionGroup', 'ScheduledQueryRule']),
    );
    expect(
      every('ScheduledQueryRule')
        .map(({ name }) => name)
        .sort(),
    ).toEqual(['held-windows', 'job-failure-rate', 'poison-messages', 'request-failure-rate', 'stalled-cycle']);
    for (const rule of every('ScheduledQueryRule')) {
      expect(rule.inputs).toMatchObject({
        scopes: [the('Component').id],
        actions: { actionGroups: [the('ActionGroup').id] },
      });
      expect(rule.after).toContain('Command::code');
    }
  });

  test('proves the app after its code is published, and again when the code or a setting changes', () => {
    const { the, settings } = stacks[size];
    const { inputs, after } = the('Command', 'proof');
    expect(after).toContain('Command::code');
    expect(inputs.triggers).toEqual([the('Command', 'code').inputs.environment.PACKAGE_SHA256, settings]);
  });
});

test('the endpoint for traces reaches the app, and its headers do so through the vault', () => {
  const environment = resolved(stacks.production);
  expect(parseTraceTargets(environment).otlpUrl).toBe('https://collector.invalid/v1/traces');
  expect(environment.OTEL_EXPORTER_OTLP_HEADERS).toBe('api-key=sk-hidden-traces,x-team=blue');
  expect(stacks.production.settings.OTEL_EXPORTER_OTLP_HEADERS).toContain('/otel-exporter-otlp-headers-');
});

test("a team's own settings and providers reach the app", () => {
  const { settings, the } = stacks.production;
  expect(settings.TWOLANE_BATCH_SCHEDULE).toBe('*/10 * * * * *');
  expect(parseSettings(resolved(stacks.production))).toMatchObject({
    adminKey: 'sk-hidden-admin-key-of-our-own',
    windowSize: 250,
    defaultProvider: 'azure',
    providers: [
      { name: 'anthropic' },
      { name: 'azure', apiKeySecret: undefined },
      { name: 'my_host', kind: 'compatible' },
    ],
  });
  const recipients = the('ActionGroup').inputs.emailReceivers.map(({ emailAddress }) => emailAddress);
  expect(recipients).toEqual(['ops@example.com', 'oncall@example.com']);
});

test('production has a standby, warm instances and protected data, and the small size pays for none of them', () => {
  const traits = ({ the }) => [
    the('Server').inputs.highAvailability.mode,
    the('WebApp').inputs.functionAppConfig.scaleAndConcurrency.alwaysReady.length,
    [the('Server'), the('Database'), the('StorageAccount')].every(({ protect }) => protect),
  ];
  expect(traits(stacks.production)).toEqual(['ZoneRedundant', 5, true]);
  expect(traits(stacks.small)).toEqual(['Disabled', 0, false]);
});

test("production's sync lane has instances ready for all the calls that its providers allow", () => {
  const { alwaysReady } = stacks.production.the('WebApp').inputs.functionAppConfig.scaleAndConcurrency;
  // Two providers of 128 calls and one of 32, at 256 an instance.
  expect(alwaysReady.filter(({ instanceCount }) => instanceCount !== 1)).toEqual([
    { name: 'function:syncLane', instanceCount: 2 },
  ]);
});

test('the code is named by its hash, which two builds of the same sources share', async () => {
  const [small, production] = [stacks.small, stacks.production].map(({ the }) => the('Command', 'code').inputs);
  expect(small.environment.PACKAGE_SHA256).toBe(sha256Of(await readFile(packageFile)));
  expect(production.environment.PACKAGE_SHA256).toBe(small.environment.PACKAGE_SHA256);
  expect(JSON.stringify(small)).not.toContain(projectRoot);
});

test('every %SETTING%, queue and scale group of the packaged app is provided for', async () => {
  const appDir = await mkdtemp(path.join(os.tmpdir(), 'twolane-unzipped-'));
  onTestFinished(() => rm(appDir, { recursive: true }));
  await unzip(packageFile, appDir);
  const { settings, every } = stacks.small;
  const functions = await runScript('list-functions.ts', [appDir], settings);
  const ofType = (type) => functions.filter(({ trigger }) => trigger.type === type);

  const queues = every('Queue').map(({ inputs }) => inputs.queueName);
  for (const { trigger } of ofType('queueTrigger')) {
    expect(queues).toContain(trigger.queueName);
    expect(settings).toHaveProperty(`${trigger.connection}__queueServiceUri`);
  }
  const groups = ['http', 'durable', ...ofType('queueTrigger').map(({ name }) => `function:${name}`)];
  expect(groups.sort()).toEqual(scalingGroups.toSorted());
  expect(ofType('timerTrigger')).toHaveLength(timerGroups);
});

test('no migration needs an extension, which Azure would refuse until the server allows it', async () => {
  const folder = path.join(projectRoot, 'shared/platform/migrations');
  for (const name of await readdir(folder)) {
    expect(await readFile(path.join(folder, name), 'utf8'), name).not.toMatch(/create\s+extension/i);
  }
});

test('a wrong value stops the program, with its name', async () => {
  const run = runProgram({ TWOLANE_WINDOW_SIZE: 'many' }, { TWOLANE_PROVIDER_OPENAI_API_KEY: 'sk-hidden' });
  await expect(run).rejects.toThrow('TWOLANE_WINDOW_SIZE must be a whole number, 1 or more.');
});
