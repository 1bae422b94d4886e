// Builds what the npm package holds: the app, the executable and the client.
import { rm } from 'node:fs/promises';
import path from 'node:path';
import { build } from 'esbuild';
import ts from 'typescript';
import { entryPoints, projectRoot } from '../disk/paths.ts';
import { buildApp, bundleOptions } from './build-app.ts';

async function emptyFolder(folder: string): Promise<string> {
  await rm(path.join(projectRoot, folder), { recursive: true, force: true });
  return path.join(projectRoot, folder);
}

async function buildExecutable(): Promise<void> {
  await build({
    ...bundleOptions,
    entryPoints,
    outdir: await emptyFolder('dist/cli'),
    // Only `start` and `demo` need a newer Node, and they load their code when they run.
    target: 'node20',
    // The package holds the app ready built, and never loads what builds it.
    external: ['pg-native', './build-app.ts'],
  });
}

/** A file for each module, with its declarations and comments, since users read these. */
async function buildClient(): Promise<void> {
  const program = ts.createProgram([path.join(projectRoot, 'shared/client/index.ts')], {
    outDir: await emptyFolder('dist/client'),
    rootDir: path.join(projectRoot, 'shared/client'),
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
    types: ['node'],
    strict: true,
    declaration: true,
    rewriteRelativeImportExtensions: true,
    skipLibCheck: true,
    // So that an import from outside the client's folder stops the build.
    noEmitOnError: true,
  });
  const problems = program
    .emit()
    .diagnostics.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
  if (problems.length > 0) throw new Error(`The client does not compile:\n${problems.join('\n')}`);
}

await Promise.all([buildApp(path.join(projectRoot, 'dist/app')), buildExecutable(), buildClient()]);
