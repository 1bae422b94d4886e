import { onAbort } from '../concurrency/abort.ts';
import type { RunHooks } from './runner.ts';

/** Enough to keep full bulks on their way, and few enough that the input need not fit in memory. */
const mostUnaccepted = 2000;

/**
 * Runs every item, and yields the results as they come. `run` must not reject unless the signal has aborted. Leaving
 * the loop, or a fault in the input, stops sending and waiting, but only an abort cancels what has been accepted.
 */
export async function* runEach<Item, Result>(
  items: Iterable<Item> | AsyncIterable<Item>,
  signal: AbortSignal | undefined,
  run: (item: Item, index: number, hooks: RunHooks) => Promise<Result>,
): AsyncGenerator<Result, void> {
  const stop = new AbortController();
  const ready: Result[] = [];
  const running = new Set<Promise<void>>();
  const unaccepted = new Set<number>();
  let wakeFeeder = (): void => undefined;
  let wakeReader = (): void => undefined;
  let fed = false;

  function begin(item: Item, index: number): void {
    const onAccepted = () => unaccepted.delete(index) && wakeFeeder();
    unaccepted.add(index);
    const work: Promise<void> = run(item, index, { signal: stop.signal, cancels: () => !!signal?.aborted, onAccepted })
      .then(
        (result) => void ready.push(result),
        (error: unknown) => stop.abort(error),
      )
      .finally(() => {
        running.delete(work);
        onAccepted();
        wakeReader();
      });
    running.add(work);
  }

  async function feed(): Promise<void> {
    let index = 0;
    for await (const item of items) {
      if (stop.signal.aborted) return;
      begin(item, index++);
      while (unaccepted.size >= mostUnaccepted) await new Promise<void>((resolve) => (wakeFeeder = resolve));
    }
    fed = true;
    wakeReader();
  }

  onAbort(stop.signal, () => wakeReader());
  const unlink = onAbort(signal, () => stop.abort(signal?.reason));
  feed().catch((error: unknown) => stop.abort(error));
  try {
    for (;;) {
      while (ready.length > 0) yield* ready.splice(0);
      stop.signal.throwIfAborted();
      if (fed && running.size === 0) return;
      await new Promise<void>((resolve) => (wakeReader = resolve));
    }
  } finally {
    unlink();
    stop.abort();
    await Promise.all(running);
  }
}
