const listeners = new WeakMap<AbortSignal, Set<() => void>>();

/** Returns what stops listening. Thousands of calls may share a signal, and Node warns at its eleventh listener. */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener();
  if (!signal || signal.aborted) return () => undefined;
  const all = listeners.get(signal) ?? new Set();
  if (!listeners.has(signal)) signal.addEventListener('abort', () => all.forEach((each) => each()), { once: true });
  listeners.set(signal, all.add(listener));
  return () => void all.delete(listener);
}

/** Rejects as soon as the signal aborts, and leaves the work running. */
export function untilAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const stop = onAbort(signal, () => reject(signal?.reason as Error));
    work.then(resolve, reject).finally(stop);
  });
}

export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout>;
  const elapsed = new Promise<void>((resolve) => (timer = setTimeout(resolve, ms)));
  return untilAborted(elapsed, signal).finally(() => clearTimeout(timer));
}
