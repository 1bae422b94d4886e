// Installs the package in an empty folder and uses it as a user would. Checks the tarball, or else the source that
// is named, such as git+file:///path/to/a/clone.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempDisposableSync, readdirSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { projectRoot } from '../../../../infra/local/disk/paths.ts';

using scratch = mkdtempDisposableSync(path.join(os.tmpdir(), 'twolane-package-'));

// As in a user's shell, which has none of this checkout's tools and none of the variables that npm sets.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|cache|userconfig)$)|TWOLANE_|INIT_CWD$)/.test(name),
  ),
);
env.XDG_CACHE_HOME = path.join(scratch.path, 'cache');
env.PATH = process.env.PATH.split(path.delimiter)
  .filter((folder) => !folder.includes('node_modules'))
  .join(path.delimiter);

function run(command, args, cwd = scratch.path) {
  console.log(`$ ${path.basename(command)} ${args.join(' ')}`);
  return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
}
const write = (name, text) => writeFileSync(path.join(scratch.path, name), text);

function pack() {
  run('npm', ['pack', '--silent', '--pack-destination', scratch.path], projectRoot);
  return `./${readdirSync(scratch.path).find((name) => name.endsWith('.tgz'))}`;
}

// A tarball must need no install script, which npm may be set to skip. A source is built by one.
const [source, ...flags] = process.argv[2] ? [process.argv[2]] : [pack(), '--ignore-scripts'];
write('package.json', '{ "type": "module" }');
run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', '--loglevel=error', ...flags, source]);
assert.ok(
  !existsSync(path.join(scratch.path, 'node_modules/.bin/node')),
  "It replaces the Node of the user's scripts.",
);

assert.match(run('npx', ['--no', 'twolane', 'demo']), /^Batch lane: .* 50% saved$/m);

write(
  'use.js',
  "import { Twolane } from 'twolane/client';\nconsole.log(typeof new Twolane({ url: 'http://127.0.0.1:7071', apiKey: 'key' }).jobs.create);",
);
assert.equal(run('node', ['use.js']), 'function\n');

write(
  'typed.ts',
  `import { Twolane, type Job } from 'twolane/client';
const job: Job = await new Twolane().jobs.create({ profile: 'classify', input: { text: 'Hello' }, mode: 'batch' });
export const usd: string | null = job.cost.usd;
// @ts-expect-error: there is no such mode
await new Twolane().jobs.create({ profile: 'classify', mode: 'later' });`,
);
const tsc = path.join(projectRoot, 'node_modules/typescript/bin/tsc');
run(process.execPath, [tsc, '--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022', 'typed.ts']);

console.log('The package installs, runs its demo and has its types.');
