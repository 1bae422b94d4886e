import { once } from 'node:events';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker, type Transferable } from 'node:worker_threads';
import { Refusal } from './errors.ts';
import { createFairQueue } from './fair-queue.ts';
import type { Reply } from './serve-reads.ts';

/** Reading a file was stopped at a limit. The message finishes the sentence "The file …". */
export class TooHeavy extends Error {
  override name = 'TooHeavy';
}

export const readLimits = {
  /** Of the heap and of buffers together. */
  bytes: 512e6,
  /** A real file takes time in proportion to its size. The longest still fits within a request. */
  seconds: (fileBytes: number): number => Math.min(180, Math.round(20 + (20 * fileBytes) / 1e6)),
};

/** Two readers at their limit fit beside the app in the smallest instance. */
const threads = createFairQueue(2);
const watchEveryMs = 20;
const keepIdleMs = 30_000;

/** What a reader is given. `transfer` is moved to its thread, not copied. */
export interface Reading<Input> {
  input: Input;
  fileBytes: number;
  transfer?: Transferable[];
}

/**
 * The module `<name>.thread.ts` beside the module `from`, which calls `serveReads`. The build finds it by that ending,
 * and puts it beside the bundle's other files.
 */
export const threadModule = (name: string, from: string): URL => new URL(`${name}.thread${path.extname(from)}`, from);

/**
 * Runs a reader of users' files off the main thread. `prepare` is called in the owner's turn, so that files which wait
 * take no memory. Throws `TooHeavy`, or what the reader throws.
 */
export function readInThread<Input, Output>(
  module: URL,
  ownerId: string,
  prepare: () => Reading<Input> | Promise<Reading<Input>>,
): Promise<Output> {
  return threads.run(ownerId, async () => {
    const { input, fileBytes, transfer } = await prepare();
    const worker = takeIdle(module) ?? start(module);
    const ended = new AbortController();
    let reply: Reply<Output>;
    try {
      worker.postMessage(input, transfer);
      const replied = once(worker, 'message', { signal: ended.signal }) as Promise<[Reply<Output>]>;
      [reply] = await Promise.race([replied, watch(worker, readLimits.seconds(fileBytes), ended.signal)]);
      // What one file has left behind must not count against the next.
      if ((await memoryOf(worker)) < readLimits.bytes / 4) keepIdle(module, worker);
      else await worker.terminate();
    } catch (error) {
      await worker.terminate();
      throw error;
    } finally {
      ended.abort();
    }
    if ('output' in reply) return reply.output;
    if ('error' in reply) throw reply.error;
    const { status, code, message, ...more } = reply.refusal;
    throw Object.assign(new Refusal(status, code, message), more);
  });
}

/** A thread's own `resourceLimits` leave out buffers, and a thread that meets them can take the process with it. */
async function watch(worker: Worker, seconds: number, signal: AbortSignal): Promise<never> {
  const stopAt = performance.now() + seconds * 1000;
  do {
    await sleep(watchEveryMs, undefined, { signal });
    if ((await memoryOf(worker)) > readLimits.bytes) {
      throw new TooHeavy(`takes over ${readLimits.bytes / 1e6} MB of memory to read`);
    }
  } while (performance.now() < stopAt);
  throw new TooHeavy(`takes over ${seconds} s to read`);
}

/** A busy thread is interrupted to answer. One that is still starting has nothing to tell. */
async function memoryOf(worker: Worker): Promise<number> {
  const heap = await worker.getHeapStatistics().catch(() => undefined);
  return heap ? heap.used_heap_size + heap.external_memory : 0;
}

/** Starting a thread and loading its reader takes longer than reading most files. */
const idle = new Map<Worker, { href: string; timer: NodeJS.Timeout }>();

function start(module: URL): Worker {
  // A reader needs none of the host's preloads, and none of our secrets.
  const worker = new Worker(module, { execArgv: [], env: {} });
  return worker.on('error', () => idle.delete(worker));
}

function keepIdle({ href }: URL, worker: Worker): void {
  const timer = setTimeout(() => idle.delete(worker) && void worker.terminate(), keepIdleMs).unref();
  idle.set(worker, { href, timer });
  worker.unref();
}

function takeIdle(module: URL): Worker | undefined {
  for (const [worker, { href, timer }] of idle) {
    if (href !== module.href) continue;
    clearTimeout(timer);
    idle.delete(worker);
    worker.ref();
    return worker;
  }
  return undefined;
}
