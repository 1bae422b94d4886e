import { readdir, readFile, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build } from 'esbuild';
import { projectRoot } from '../disk/paths.ts';

const source = 'functions/console/page';
const publicPath = '/console/assets';
/** Their licences ask to go wherever they do. */
const bundled = ['preact', 'uplot', 'fflate', 'oauth4webapi', '@fontsource-variable/inter'];

/** Bundles the console's page into `outDir`. What index.html loads is named for its content. */
export async function buildConsole(outDir: string): Promise<void> {
  await build({
    absWorkingDir: projectRoot,
    entryPoints: { console: `${source}/main.tsx`, style: `${source}/styles/index.css`, icon: `${source}/icon.svg` },
    outdir: outDir,
    entryNames: '[name]-[hash]',
    publicPath,
    loader: { '.svg': 'copy', '.woff2': 'file' },
    bundle: true,
    format: 'esm',
    target: ['chrome123', 'firefox124', 'safari17.5'],
    jsx: 'automatic',
    jsxImportSource: 'preact',
    minify: true,
    logLevel: 'warning',
  });
  const built = await readdir(outDir);
  const template = await readFile(path.join(projectRoot, source, 'index.html'), 'utf8');
  const page = template.replaceAll(/\{(\w+)\}/g, (_, entry: string) => {
    const file = built.find((name) => name.startsWith(`${entry}-`));
    if (!file) throw new Error(`The console's index.html asks for "${entry}", which was not built.`);
    return `${publicPath}/${file}`;
  });
  await writeFile(path.join(outDir, 'index.html'), page);
  await writeFile(path.join(outDir, 'licences.txt'), (await Promise.all(bundled.map(licenceOf))).join('\n\n'));
}

async function licenceOf(name: string): Promise<string> {
  const folder = path.dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));
  const file = (await readdir(folder)).find((each) => each.startsWith('LICENSE')) ?? 'LICENSE';
  return `${name}\n\n${await readFile(path.join(folder, file), 'utf8')}`;
}
