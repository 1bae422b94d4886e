import type { Command } from 'commander';
import type { Twolane } from '../twolane.ts';
import { readJsonFile } from './input/read-files.ts';
import type { Connect } from './input/session.ts';
import { misuse } from './terminal/exit-codes.ts';
import { count } from './terminal/format.ts';
import { print, printJson } from './terminal/print.ts';

const path = '/v1/admin/prices/catalogue';

const examples = `
The file is the data.json of genai-prices, or LiteLLM's
model_prices_and_context_window.json. The service fetches a URL itself, once.

Examples:
  twolane prices refresh data.json
  twolane prices refresh https://example.com/data.json --apply`;

export function addPriceCommands(program: Command, connect: Connect): void {
  const prices = program.command('prices').description('refresh the price catalogue');

  prices
    .command('refresh')
    .description("Load a price file, in place of the last one. Needs an admin's key.")
    .argument('<source>', 'a file or a URL')
    .option('--apply', 'also price the past attempts that have no price, which cannot be undone')
    .addHelpText('after', examples)
    .action(async (source: string, { apply }: { apply?: boolean }, command: Command) => {
      const body = /^https?:\/\//i.test(source) ? { url: source } : await readJsonFile(source);
      if (typeof body !== 'object' || body === null) throw misuse(`${source} is not a price file.`);
      const { client, json } = await connect(command);
      const catalogue = await client.request<{ file: { models: number } }>('PUT', path, body);
      const applied = apply ? await applyPrices(client) : undefined;
      if (json) return printJson({ ...catalogue, applied_attempts: applied });
      print(`Loaded the prices of ${count(catalogue.file.models, 'model')}.`);
      if (applied !== undefined) print(`Priced ${count(applied, 'past attempt')}.`);
    });

  prices
    .command('reset')
    .description("Drop the price file, so that the built-in prices apply again. Needs an admin's key.")
    .action(async (_: object, command: Command) => {
      const { client, json } = await connect(command);
      const catalogue = await client.request<object>('DELETE', path);
      if (json) printJson(catalogue);
      else print('The built-in prices apply again.');
    });
}

async function applyPrices(client: Twolane): Promise<number> {
  const done = await client.request<{ attempts: number; has_more: boolean }>('POST', '/v1/admin/prices/apply');
  return done.attempts + (done.has_more ? await applyPrices(client) : 0);
}
