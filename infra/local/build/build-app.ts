import { cp, rm } from 'node:fs/promises';
import path from 'node:path';
import { build, stop, type BuildOptions } from 'esbuild';
import { projectRoot } from '../disk/paths.ts';
import { buildConsole } from './build-console.ts';

/** Folders that the app reads at run time, beside its own modules. */
const assets = ['shared/platform/migrations', 'shared/profiles/built-in', 'node_modules/pdfjs-dist/cmaps'];

export const bundleOptions = {
  absWorkingDir: projectRoot,
  outExtension: { '.js': '.mjs' },
  bundle: true,
  // The SDKs and the price catalogue load on first use, which keeps cold starts short.
  splitting: true,
  format: 'esm',
  platform: 'node',
  banner: {
    js: "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);",
  },
  minifyWhitespace: true,
  logLevel: 'warning',
} satisfies BuildOptions;

/** Ends esbuild's process, which otherwise keeps a gigabyte for as long as this one lives. A later build starts another. */
export const stopBuilder: () => Promise<void> = stop;

/** Bundles the Functions app into `outDir`: the very files that are deployed. */
export async function buildApp(outDir: string): Promise<void> {
  await rm(outDir, { recursive: true, force: true });
  await build({
    ...bundleOptions,
    entryPoints: { index: 'functions/index.ts' },
    outdir: outDir,
    target: 'node24',
    // The first is supplied by the Functions worker; the second is an optional part of `pg` that we do not use.
    external: ['@azure/functions-core', 'pg-native'],
  });
  // Apart from the app, whose start they would slow by splitting the modules that they share with it.
  await build({
    ...bundleOptions,
    entryPoints: ['shared/**/*.thread.ts'],
    entryNames: '[name]',
    splitting: false,
    outdir: outDir,
    target: 'node24',
  });
  for (const folder of assets) {
    await cp(path.join(projectRoot, folder), path.join(outDir, path.basename(folder)), { recursive: true });
  }
  // PDFium looks for its WebAssembly beside the module that it is bundled into.
  const pdfium = path.join(projectRoot, 'node_modules/@embedpdf/pdfium');
  for (const file of ['dist/pdfium.wasm', 'LICENSE.pdfium']) {
    await cp(path.join(pdfium, file), path.join(outDir, path.basename(file)));
  }
  await buildConsole(path.join(outDir, 'console'));
}
