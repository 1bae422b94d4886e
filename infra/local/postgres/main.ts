// Keeps one PostgreSQL server for as long as the parent process lives: PostgreSQL itself would not notice it go.
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { folderIdentity, lockFolder } from '../processes/folder-lock.ts';
import { loopback } from '../processes/ports.ts';
import { serveParent, whenAborted } from '../processes/serve-parent.ts';
import { type Binaries, reachableBinaries } from './binaries.ts';
import { clearPreviousServer, ensureCluster, superuser } from './cluster.ts';
import { type Account, serverAccount, spawnIn } from './server-account.ts';

interface Server {
  binaries: Binaries;
  account: Account | undefined;
  cluster: string;
  name: string;
  port: string;
}

/** Runs the server until it ends, and gives its last error if that was not asked for. */
async function runServer(server: Server, onReady: () => void, stopped: AbortSignal): Promise<string | undefined> {
  const settings = {
    cluster_name: server.name,
    listen_addresses: loopback,
    port: server.port,
    unix_socket_directories: '',
    max_connections: '300',
    // Readiness is read from the log.
    lc_messages: 'C',
    log_checkpoints: 'off',
    timezone: 'UTC',
  };
  const flags = Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  const argsFor = (here: string): string[] => ['-D', here, ...flags];
  const { child: postgres, stderr } = spawnIn(server.cluster, server.account, server.binaries.postgres, argsFor);
  void whenAborted(stopped).then(() => postgres.kill(stopped.reason === 'immediate' ? 'SIGQUIT' : 'SIGINT'));

  let lastError = 'The server ended without a message.';
  createInterface({ input: stderr }).on('line', (line) => {
    console.log(line);
    if (line.includes('ready to accept connections')) onReady();
    if (/FATAL|PANIC|^\S*postgres:/.test(line)) lastError = line;
  });
  await once(postgres, 'close');
  return stopped.aborted ? undefined : lastError;
}

await serveParent(async (ready, stopped) => {
  const [home, port] = process.argv.slice(2);
  if (!home || !port) throw new Error('Usage: main.ts <folder> <port>');
  await lockFolder(home);

  const account = await serverAccount(home);
  await using binaries = await reachableBinaries(account, await folderIdentity(home));
  const cluster = await ensureCluster(home, binaries, account);
  const name = await folderIdentity(cluster);
  const onReady = (): void => ready(`postgres://${superuser}@${loopback}:${port}/postgres`);

  for (let tries = 1; !stopped.aborted; tries++) {
    await clearPreviousServer(cluster, name);
    const failure = await runServer({ binaries, account, cluster, name, port }, onReady, stopped);
    if (failure === undefined) return;
    // The backends of a killed server hold its memory until they notice, which takes them a moment.
    if (!failure.includes('pre-existing shared memory block') || tries === 40) throw new Error(failure);
    await sleep(250);
  }
});
