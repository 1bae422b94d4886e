import { gunzipSync, zstdDecompressSync } from 'node:zlib';
import { ContainerClient } from '@azure/storage-blob';
import pg from 'pg';
import { containerName } from '../../../shared/platform/storage.ts';

const unpackers = { '28b52ffd': zstdDecompressSync, '1f8b0800': gunzipSync };
export const unpacked = (bytes) => (unpackers[bytes.toString('hex', 0, 4)]?.(bytes) ?? bytes).toString();

/** Searches every row of every table, and every blob, knowing nothing of where the product keeps things. */
export function tracer(databaseUrl, storage) {
  const container = new ContainerClient(storage, containerName);

  async function inTables(marker) {
    const client = new pg.Client(databaseUrl);
    await client.connect();
    try {
      const { rows: tables } = await client.query("select tablename from pg_tables where schemaname = 'public'");
      const holds = 'strpos(t::text, $1) > 0 or strpos(t::text, $2) > 0';
      const searches = tables.map(
        ({ tablename }) => `(select '${tablename}' as place from ${tablename} t where ${holds} limit 1)`,
      );
      const { rows } = await client.query(searches.join(' union all '), [marker, Buffer.from(marker).toString('hex')]);
      const { rows: binary } = await client.query(
        "select table_name, column_name from information_schema.columns where table_schema = 'public' and data_type = 'bytea'",
      );
      for (const { table_name: place, column_name: column } of binary) {
        const { rows: values } = await client.query(
          `select ${column} as value from ${place} where ${column} is not null`,
        );
        if (values.some(({ value }) => unpacked(value).includes(marker))) rows.push({ place });
      }
      return [...new Set(rows.map(({ place }) => place))];
    } finally {
      await client.end();
    }
  }

  async function blob(name) {
    const download = await container
      .getBlobClient(name)
      .download()
      .catch((error) => (error.statusCode === 404 ? null : Promise.reject(error)));
    return download && unpacked(Buffer.concat(await download.readableStreamBody.toArray()));
  }

  async function inBlobs(marker) {
    await container.createIfNotExists();
    const places = [];
    for await (const { name } of container.listBlobsFlat()) if ((await blob(name))?.includes(marker)) places.push(name);
    return places;
  }

  return { blob, placesOf: async (marker) => [...(await inTables(marker)), ...(await inBlobs(marker))] };
}

/** Letters only, so that no summary or JSON escape can break it up. */
export const newMarker = () => `marker${crypto.randomUUID().replaceAll(/[\d-]/g, (c) => 'qrstuvwxyz'[c] ?? '')}`;
