import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { build } from 'esbuild';

const hostMain = path.resolve(import.meta.dirname, '../../../../infra/local/host/main.ts');

export interface FixtureApp {
  dir: string;
  remove(): Promise<void>;
}

export interface HostProcess {
  child: ChildProcess;
  stdout(): string;
  stderr(): string;
  /** Resolves with the exit code, once all output has been read. */
  exited: Promise<number | null>;
  stop(): Promise<void>;
}

export interface RunningHost extends HostProcess {
  url: string;
}

export interface Launch {
  settings?: Record<string, string>;
  flags?: string[];
  /** Another host's, which takes the same flags. */
  script?: string;
}

/** Bundles `apps/<name>.ts` into a folder that the host can load. */
export async function bundleFixture(name: string, hostJson: object = {}): Promise<FixtureApp> {
  const dir = await mkdtemp(path.join(tmpdir(), 'twolane-host-'));
  await writeFile(path.join(dir, 'host.json'), JSON.stringify({ version: '2.0', ...hostJson }));
  await writeFile(path.join(dir, 'package.json'), JSON.stringify({ main: 'index.mjs' }));
  await build({
    entryPoints: [path.join(import.meta.dirname, 'apps', `${name}.ts`)],
    outfile: path.join(dir, 'index.mjs'),
    bundle: true,
    format: 'esm',
    platform: 'node',
    external: ['@azure/functions-core'],
    banner: {
      js: "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);",
    },
  });
  return { dir, remove: () => rm(dir, { recursive: true, force: true }) };
}

export function spawnHost(app: FixtureApp, { settings = {}, flags = [], script = hostMain }: Launch = {}): HostProcess {
  const child = fork(script, ['--app', app.dir, '--port', '0', ...flags], {
    env: settings,
    execArgv: [],
    silent: true,
  });
  const output = { stdout: '', stderr: '' };
  const streams = (['stdout', 'stderr'] as const).map((name) =>
    once(
      child[name]!.setEncoding('utf8').on('data', (text: string) => (output[name] += text)),
      'end',
    ),
  );
  const exited = Promise.all([once(child, 'exit'), ...streams]).then(() => child.exitCode);
  return {
    child,
    stdout: () => output.stdout,
    stderr: () => output.stderr,
    exited,
    async stop() {
      child.kill();
      await exited;
    },
  };
}

export async function runHost(app: FixtureApp, launch?: Launch): Promise<RunningHost> {
  const host = spawnHost(app, launch);
  const url = await new Promise<string>((resolve, reject) => {
    host.child.once('message', (message: { url: string }) => resolve(message.url));
    void host.exited.then(() => reject(new Error(`The host did not start: ${host.stderr()}`)));
  });
  return { ...host, url };
}
