import { createHmac } from 'node:crypto';
import { BlobServiceClient } from '@azure/storage-blob';
import { QueueServiceClient } from '@azure/storage-queue';

/** The engine's own tables, queues and blobs in a storage account, to look at and to damage. */
export function hubStorage(connectionString, hub = 'twolane') {
  const account = Object.fromEntries(connectionString.split(';').map((pair) => pair.split(/=(.*)/, 2)));
  const queues = QueueServiceClient.fromConnectionString(connectionString);
  const blobs = BlobServiceClient.fromConnectionString(connectionString);

  async function callTables(method, resource) {
    const url = new URL(`${account.TableEndpoint}/${resource}`);
    const date = new Date().toUTCString();
    const signature = createHmac('sha256', Buffer.from(account.AccountKey, 'base64'))
      .update(`${date}\n/${account.AccountName}${url.pathname}`)
      .digest('base64');
    const headers = {
      authorization: `SharedKeyLite ${account.AccountName}:${signature}`,
      accept: 'application/json;odata=nometadata',
      'x-ms-date': date,
      'x-ms-version': '2019-02-02',
      'if-match': '*',
    };
    const response = await fetch(url, { method, headers });
    if (!response.ok) throw new Error(`${method} ${resource}: ${response.status} ${await response.text()}`);
    return method === 'GET' ? (await response.json()).value : undefined;
  }

  /** `table` is `Instances` or `History`. A row's `PartitionKey` is its instance's id. */
  async function rows(table, instanceId?) {
    const filter = instanceId ? `?$filter=PartitionKey eq '${instanceId}'` : '';
    return callTables('GET', `${hub}${table}()${filter}`);
  }

  return {
    rows,
    queue: (name) => queues.getQueueClient(name),

    async loseHistory(instanceId) {
      for (const { RowKey } of await rows('History', instanceId)) {
        await callTables('DELETE', `${hub}History(PartitionKey='${instanceId}',RowKey='${RowKey}')`);
      }
    },

    async wipe() {
      for await (const { name } of queues.listQueues()) {
        if (/-(control-\d+|workitems)$/.test(name)) await queues.deleteQueue(name);
      }
      for (const { TableName } of await callTables('GET', 'Tables'))
        await callTables('DELETE', `Tables('${TableName}')`);
      for await (const { name } of blobs.listContainers({ prefix: `${hub}-` })) await blobs.deleteContainer(name);
    },

    /** As if a minute had passed since a crash, and the dead engine's locks had run out. */
    async expireLocks() {
      for await (const { name, properties } of blobs.listContainers()) {
        const container = blobs.getContainerClient(name);
        if (properties.leaseState === 'leased') await container.getBlobLeaseClient().breakLease(0);
        for await (const blob of container.listBlobsFlat()) {
          if (blob.properties.leaseState !== 'leased') continue;
          await container.getBlobClient(blob.name).getBlobLeaseClient().breakLease(0);
        }
      }
    },
  };
}
