/** Runs `make` on first use and shares its result. A failure is not kept, so the next caller tries again. */
export function once<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () =>
    (made ??= make().catch((error: unknown) => {
      made = undefined;
      throw error;
    }));
}

/** Runs `work` one at a time. Calls that arrive during a run share the single run that follows it. */
export function coalesced(work: () => Promise<void>): () => Promise<void> {
  let current: Promise<unknown> = Promise.resolve();
  let next: Promise<void> | undefined;
  return () => {
    if (!next) {
      next = current.then(() => {
        next = undefined;
        return work();
      });
      current = next.catch(() => undefined);
    }
    return next;
  };
}

/** Lets a loop sleep until it has news. News that comes while the loop is looking is kept for its next sleep. */
export class Sleeper {
  /** The loop clears this just before each look. */
  hasNews = false;
  #endSleep = (): void => undefined;

  wake(): void {
    this.hasNews = true;
    this.#endSleep();
  }

  sleep(seconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, this.hasNews ? 0 : seconds * 1000);
      this.#endSleep = () => {
        clearTimeout(timer);
        // What has ended together is then seen by one look.
        setImmediate(resolve);
      };
    });
  }
}
