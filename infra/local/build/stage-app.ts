import { cp, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { isPackaged, projectRoot } from '../disk/paths.ts';

/**
 * Lays out a whole Functions app in `appDir`, as a host expects to find it. Chunks load on first use, so a running app
 * needs a build of its own, which no other command replaces.
 */
export async function stageApp(appDir: string): Promise<void> {
  const bundle = path.join(appDir, 'dist/app');
  if (isPackaged) {
    await rm(bundle, { recursive: true, force: true });
    await cp(path.join(projectRoot, 'dist/app'), bundle, { recursive: true });
  } else {
    const { buildApp, stopBuilder } = await import('./build-app.ts');
    await buildApp(bundle).finally(stopBuilder);
  }
  await cp(path.join(projectRoot, 'host.json'), path.join(appDir, 'host.json'));
  const manifest = { name: 'twolane', private: true, type: 'module', main: 'dist/app/index.mjs' };
  await writeFile(path.join(appDir, 'package.json'), JSON.stringify(manifest, null, 2));
}
