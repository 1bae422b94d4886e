import path from 'node:path';

/** Node runs no TypeScript inside node_modules, so the npm package holds infra/local bundled, in dist/cli. */
export const isPackaged: boolean = import.meta.filename.endsWith('.mjs');

export const projectRoot: string = path.resolve(import.meta.dirname, isPackaged ? '../..' : '../../..');

/** The modules that are loaded by their path, most of them as a process of their own. */
export const entryPoints = {
  twolane: 'infra/local/cli.ts',
  postgres: 'infra/local/postgres/main.ts',
  azurite: 'infra/local/azurite/main.ts',
  simulator: 'infra/local/simulator/main.ts',
  host: 'infra/local/host/main.ts',
  'functions-core': 'infra/local/host/worker/functions-core.ts',
  'core-tools': 'infra/local/core-tools/main.ts',
  'core-tools-preload': 'infra/local/core-tools/preload.ts',
};

export function pathOf(entry: keyof typeof entryPoints): string {
  return path.join(projectRoot, isPackaged ? `dist/cli/${entry}.mjs` : entryPoints[entry]);
}
