// Pins a release: node test/releases/pin.ts <number> <a checkout of it, after npm ci>
// Then list the settings that it added in its settings.json, in the manner of release 1's.
import { existsSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { describeClient } from './contract/describe-client.ts';
import { describeCommands, describePackage } from './contract/describe-commands.ts';
import { describeFunctions } from './contract/describe-functions.ts';
import { makeData } from './data/make-data.ts';
import { jsonLines } from './json-lines.ts';
import { folderOf } from './releases.ts';

const [number, checkout] = process.argv.slice(2);
if (!/^\d+$/.test(number) || !checkout) throw new Error('Usage: node test/releases/pin.ts <number> <checkout>');

const inCheckout = (file) => path.resolve(checkout, file);
const manifest = JSON.parse(await readFile(inCheckout('package.json'), 'utf8'));
const executable = inCheckout(manifest.bin.twolane);
const save = (file, value, depth) => writeFile(path.join(folderOf(number), file), `${jsonLines(value, depth)}\n`);

await mkdir(folderOf(number), { recursive: true });
if (!existsSync(path.join(folderOf(number), 'settings.json'))) await save('settings.json', [], 1);
await save('client.json', describeClient(inCheckout(manifest.exports['./client'].types)), 2);
await save('commands.json', [...describePackage(manifest), ...(await describeCommands(executable))], 1);
await save('functions.json', await describeFunctions(inCheckout('.')), 1);

const { openapi, database, data } = await makeData(executable);
await save('openapi.json', openapi, 3);
await save('data.json', data, 2);
await writeFile(path.join(folderOf(number), 'database.sql'), database);
