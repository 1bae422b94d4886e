// Pins a release: node test/releases/pin.ts <number> <a checkout of it, after npm ci>
import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { describeClient } from './contract/describe-client.ts';
import { describeCommands, describePackage } from './contract/describe-commands.ts';
import { describeFunctions } from './contract/describe-functions.ts';
import { jsonLines } from './json-lines.ts';
import { folderOf } from './releases.ts';
import { startRelease } from './start-release.ts';

const [number, checkout] = process.argv.slice(2);
if (!/^\d+$/.test(number) || !checkout) throw new Error('Usage: node test/releases/pin.ts <number> <checkout>');

const inCheckout = (file) => path.resolve(checkout, file);
const manifest = JSON.parse(await readFile(inCheckout('package.json'), 'utf8'));
const executable = inCheckout(manifest.bin.twolane);
const save = (file, value, depth) => writeFile(path.join(folderOf(number), file), `${jsonLines(value, depth)}\n`);

await mkdir(folderOf(number), { recursive: true });
await save('client.json', describeClient(inCheckout(manifest.exports['./client'].types)), 2);
await save('commands.json', [...describePackage(manifest), ...(await describeCommands(executable))], 1);
await save('functions.json', await describeFunctions(inCheckout('.')), 1);

const home = await mkdtemp(path.join(os.tmpdir(), 'twolane-release-'));
const release = await startRelease(executable, home, {});
await save('openapi.json', await (await fetch(`${release.url}/v1/openapi.json`)).json(), 3);
await release.stop();
await rm(home, { recursive: true });
