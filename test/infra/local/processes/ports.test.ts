import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { freePort, isPortFree } from '../../../../infra/local/processes/ports.ts';

test('a port that was handed out is free to bind, and no other process is given it meanwhile', async () => {
  const port = await freePort();
  const ports = new URL('../../../../infra/local/processes/ports.ts', import.meta.url);
  const script = `process.stdout.write(String(await (await import(${JSON.stringify(ports)})).reservePort(${port})))`;

  expect(execFileSync(process.execPath, ['--input-type=module', '--eval', script], { encoding: 'utf8' })).toBe('false');
  expect(await isPortFree(port)).toBe(true);
});
