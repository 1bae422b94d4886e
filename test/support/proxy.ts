import { once } from 'node:events';
import net from 'node:net';

/** A loopback proxy before a loopback port, which a test can cut. */
export async function startProxy(targetPort) {
  const sockets = new Set();
  let isCut = false;
  let doomedText;

  const server = net.createServer((client) => {
    if (isCut) return void client.resetAndDestroy();
    const target = net.connect(targetPort, '127.0.0.1');
    for (const [socket, other] of [
      [client, target],
      [target, client],
    ]) {
      sockets.add(socket.setNoDelay());
      socket.on('error', () => undefined).on('close', () => sockets.delete(socket) && other.end());
    }
    let [doomed, committing] = [false, false];
    client.on('data', (bytes) => {
      if (doomedText && bytes.includes(doomedText)) [doomed, doomedText] = [true, undefined];
      committing = doomed && bytes.includes('commit\0');
      target.write(bytes);
    });
    target.on('data', (bytes) => (committing ? client.resetAndDestroy() : client.write(bytes)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  function cut() {
    isCut = true;
    for (const socket of sockets) socket.destroy();
  }
  return {
    port: server.address().port,
    cut,
    mend: () => (isCut = false),
    /** PostgreSQL commits the next transaction that sends `text`, and its reply never arrives. */
    loseCommitOf: (text) => (doomedText = text),
    stop: () => cut() ?? server.close(),
  };
}
