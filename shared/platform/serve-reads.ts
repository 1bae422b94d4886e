import { parentPort } from 'node:worker_threads';
import { Refusal } from './errors.ts';

export type Reply<Output> =
  | { output: Output }
  /** An error loses its class and its fields on the way between threads. */
  | { refusal: Pick<Refusal, 'status' | 'code' | 'message' | 'param' | 'choices'> }
  | { error: Error };

/** Makes this thread a reader for `readInThread`. */
export function serveReads<Input, Output>(read: (input: Input) => Promise<Output>): void {
  async function replyTo(input: Input): Promise<Reply<Output>> {
    try {
      return { output: await read(input) };
    } catch (error) {
      if (!(error instanceof Refusal)) return { error: error as Error };
      const { status, code, message, param, choices } = error;
      return { refusal: { status, code, message, param, choices } };
    }
  }
  // A parser may leave a promise of its own behind in a damaged file. The reply says what became of the file.
  process.on('unhandledRejection', () => undefined);
  parentPort?.on('message', (input: Input) => void replyTo(input).then((reply) => parentPort?.postMessage(reply)));
}
