import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { exitCodes } from '../../../shared/client/commands/terminal/exit-codes.ts';
import { fetchNode } from './fetch-node.ts';
import { interruption } from './invocation.ts';

/** Runs this command line again on a newer Node, which stops when its channel closes: so also if this one is killed. */
export async function runOnNewerNode(major: number): Promise<void> {
  const interrupted = interruption();
  const node = await fetchNode(major, interrupted).catch((error: unknown) => {
    if (!interrupted.aborted) throw error;
  });
  if (!node || interrupted.aborted) return void (process.exitCode = exitCodes.detached);

  const child = spawn(node, process.argv.slice(1), { stdio: ['inherit', 'inherit', 'inherit', 'ipc'] });
  interrupted.addEventListener('abort', () => child.connected && child.disconnect());
  await once(child, 'exit');
  process.exitCode = child.exitCode ?? exitCodes.failed;
}
