import { millisecondsOf } from './figures.ts';

const everyMs = 200;

/** Sends each kind of request five times a second, however slow the answers are, and never a second time. */
export function steadyLoad(kinds: ((number: number) => Promise<unknown>)[]) {
  const failures: string[] = [];
  /** By the phase in which a request was due. */
  const longestMs = new Map<string, number>();
  const unanswered = new Set<Promise<unknown>>();
  let gate: Promise<unknown> = Promise.resolve();
  let [phase, sent] = ['', 0];

  function send(kind: (typeof kinds)[number]): void {
    const [dueIn, number] = [phase, sent++];
    const answered = millisecondsOf(() =>
      gate.then(() => kind(number)).catch((error: unknown) => failures.push(`${dueIn}: ${String(error)}`)),
    ).then((ms) => {
      longestMs.set(dueIn, Math.max(ms, longestMs.get(dueIn) ?? 0));
      unanswered.delete(answered);
    });
    unanswered.add(answered);
  }
  const timer = setInterval(() => kinds.forEach(send), everyMs);
  const settled = () => Promise.all(unanswered);
  async function end() {
    clearInterval(timer);
    await settled();
    return { sent, failures, longestMs };
  }

  return {
    during(name: string, work: () => Promise<unknown>) {
      phase = name;
      return work();
    },
    /** As a proxy would: lets the requests under way end, and keeps new ones waiting until `work` is done. */
    holding(work: () => Promise<void>) {
      const done = settled().then(work);
      gate = done.catch(() => undefined);
      return done;
    },
    settled,
    end,
    [Symbol.asyncDispose]: async () => void (await end()),
  };
}
