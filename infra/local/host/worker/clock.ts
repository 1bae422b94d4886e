/** `setTimeout` fires at once when given more than this. */
const longestTimeoutMs = 2 ** 31 - 1;

/** Calls back once the wall clock has reached `time`, which `setTimeout` can miss by a millisecond. Returns a cancel. */
export function runAt(time: number, callback: () => void): () => void {
  const arm = (): NodeJS.Timeout =>
    setTimeout(
      () => {
        if (Date.now() >= time) callback();
        else timeout = arm();
      },
      Math.min(Math.max(time - Date.now(), 0), longestTimeoutMs),
    );
  let timeout = arm();
  return () => clearTimeout(timeout);
}
