import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import type { Database, Sql } from '../platform/database.ts';
import { newId } from '../platform/ids.ts';
import { isObject } from '../platform/json-text.ts';
import { parseJson } from '../platform/parse-json.ts';
import { recordChange, type Actor } from '../platform/record-change.ts';
import { validate } from '../platform/validate.ts';
import { priceFileFormats, readPriceFile } from './price-file.ts';
import { priceListMs } from './prices.ts';

const fromUrl = z.strictObject({
  url: z.string().trim().max(2000).describe('Where to fetch the price file, this once.'),
});

export const refreshRequest = z.union([
  fromUrl,
  z.array(z.unknown()).describe('The data.json of genai-prices.'),
  z.record(z.string(), z.unknown()).describe("LiteLLM's model_prices_and_context_window.json."),
]);

export const catalogueView = z.object({
  object: z.literal('price_catalogue'),
  file: z
    .object({
      format: z.enum(priceFileFormats),
      host: z.string().nullable().describe('Where it was fetched from. Null for a file that was sent.'),
      models: z.int().describe('How many it prices, at OpenAI, Azure and Anthropic.'),
      updated_by: z.string(),
      updated_at: z.date(),
    })
    .nullable()
    .describe('The price file in force. Null: only the built-in prices are.'),
});
type CatalogueView = z.output<typeof catalogueView>;

export async function readCatalogue(db: Sql): Promise<CatalogueView> {
  const [file = null] = await db.query<NonNullable<CatalogueView['file']>>(
    'select format, host, model_count as models, updated_by, updated_at from price_file',
  );
  return { object: 'price_catalogue', file };
}

const subject = { id: 'catalogue' };

/** Puts a price file in place of the last one. `body` is the file, or names its URL. */
export async function refreshCatalogue(
  db: Database,
  admin: NonNullable<Actor>,
  body: unknown,
  download: (url: string) => Promise<Uint8Array>,
): Promise<CatalogueView> {
  const url = isObject(body) && 'url' in body ? validate(fromUrl, body).url : undefined;
  const file = url === undefined ? body : parseJson(await download(url), 'The price file').value;
  const { format, models, count } = readPriceFile(file);
  const host = url ? new URL(url).host : null;
  await db.transaction(async (tx) => {
    await tx.query(
      `insert into price_file (version, format, host, model_count, models, updated_by)
     values ($version, $format, $host, $count, $models, $adminId)
     on conflict (only_row) do update set version = $version, format = $format, host = $host, model_count = $count,
       models = $models, updated_by = $adminId, updated_at = now()`,
      { version: newId('price_'), format, host, count, models: JSON.stringify(models), adminId: admin.id },
    );
    await recordChange(tx, admin, {
      action: 'price.catalogue_loaded',
      subject,
      after: { format, host, models: count },
    });
  });
  await sleep(priceListMs);
  return readCatalogue(db);
}

export async function resetCatalogue(db: Database, admin: Actor): Promise<CatalogueView> {
  await db.transaction(async (tx) => {
    const [before] = await tx.query<object>('delete from price_file returning format, host, model_count as models');
    if (before) await recordChange(tx, admin, { action: 'price.catalogue_dropped', subject, before });
  });
  await sleep(priceListMs);
  return readCatalogue(db);
}
