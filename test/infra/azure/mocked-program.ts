// Runs the Pulumi program as its language host would, natively and from its own folder, but against Pulumi's mocks.
// Prints what it declared as JSON.
import * as pulumi from '@pulumi/pulumi';

const subscription = '/subscriptions/00000000-0000-0000-0000-00000000000a';

/** What Azure would add to each type's inputs. Every address is under `.invalid`, which resolves nowhere. */
const computed = {
  UserAssignedIdentity: () => ({ clientId: 'client-id', principalId: 'principal-id', tenantId: 'tenant-id' }),
  Component: () => ({ connectionString: 'InstrumentationKey=address-only' }),
  StorageAccount: (name) => ({
    primaryEndpoints: Object.fromEntries(
      ['blob', 'queue', 'table'].map((api) => [api, `https://${name}.${api}.invalid/`]),
    ),
  }),
  Server: (name) => ({ fullyQualifiedDomainName: `${name}.postgres.invalid` }),
  Vault: (name) => ({ properties: { vaultUri: `https://${name}.vault.invalid/` } }),
  Secret: (_, { secretName }) => ({
    properties: { secretUriWithVersion: `https://vault.invalid/secrets/${secretName}/v1` },
  }),
  WebApp: (name) => ({ defaultHostName: `${name}.app.invalid` }),
  RandomPassword: (_, { length }) => ({ result: 'r'.repeat(length) }),
  RandomId: (_, { prefix }) => ({ hex: `${prefix}abc123` }),
};

const resources = [];
await pulumi.runtime.setMocks(
  {
    call: () => ({ objectId: 'deployer-id', tenantId: 'tenant-id' }),
    newResource({ type, name, inputs }) {
      const kind = type.split(':').at(-1);
      const physical = `${name}1a2b3c4d`;
      const id = `${subscription}/resourceGroups/group/providers/mock/${kind}/${physical}`;
      resources.push({ kind, name, id, inputs });
      return { id, state: { ...inputs, name: physical, ...computed[kind]?.(physical, inputs) } };
    },
  },
  'twolane',
  'test',
);

// The mocks are not shown a resource's options.
const options = new Map();
const monitor = pulumi.runtime.getMonitor();
monitor.registerErrorHook = (_, callback) => callback(null);
const register = monitor.registerResource.bind(monitor);
monitor.registerResource = (request, callback) => {
  options.set(`${request.getType().split(':').at(-1)}::${request.getName()}`, {
    protect: request.getProtect(),
    onError: request.getHooks()?.getOnErrorList(),
    after: request.getDependenciesList().map((urn) => urn.split(':').slice(-3).join(':')),
  });
  return register(request, callback);
};

const outputs = {};
await pulumi.runtime.runInPulumiStack(async () => {
  for (const [name, output] of Object.entries(await import('../../../infra/azure/index.ts'))) {
    outputs[name] = { value: await output.promise(), secret: await pulumi.isSecret(output) };
  }
});
process.once('beforeExit', () => {
  const declared = resources.map((resource) => ({ ...resource, ...options.get(`${resource.kind}::${resource.name}`) }));
  console.log(JSON.stringify({ resources: declared, outputs }));
});
