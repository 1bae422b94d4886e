import { messageOf } from '../../../shared/platform/errors.ts';

/**
 * The child's side of `startChild`. `run` calls `ready` once it serves, and should wind down when `stopped` aborts;
 * the abort's reason is the parent's message, if it sent one.
 */
export async function serveParent(
  run: (ready: (url: string) => void, stopped: AbortSignal) => Promise<void>,
): Promise<never> {
  const stop = new AbortController();
  process.once('message', (message) => stop.abort(message));
  for (const event of ['disconnect', 'SIGINT', 'SIGTERM']) process.on(event, () => stop.abort());
  if (!process.connected) stop.abort();
  // A parent that was killed no longer reads these pipes, and that must not cut an orderly shutdown short.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => stop.abort());

  try {
    await run((url) => process.connected && process.send?.({ url }), stop.signal);
  } catch (error) {
    console.error(messageOf(error));
    process.exit(1);
  }
  process.exit(0);
}

export function whenAborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve();
    else signal.addEventListener('abort', () => resolve(), { once: true });
  });
}
