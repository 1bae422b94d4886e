import { messageOf, Refusal } from '../../../shared/platform/errors.ts';
import { createFairQueue, type Release } from '../../../shared/platform/fair-queue.ts';
import { parseJson, type Json } from '../../../shared/platform/parse-json.ts';

/** Room for the largest request that a provider takes. */
const maxBodyBytes = 50e6;
/** However many of these an instance has at once, they fit. */
const smallBodyBytes = 1e6;
/** For the larger ones. Each is in memory several times over until its request is answered. */
const room = createFairQueue(300e6);

export const noBody: Json = { value: undefined, text: '' };

/** A request's JSON body. A large one waits for its owner's turn, and keeps its room until it is disposed of. */
export function openBody(request: Request, ownerId: string): Disposable & { json(optional: boolean): Promise<Json> } {
  const tooLarge = () =>
    new Refusal(413, 'body_too_large', `The request body is over the limit of ${maxBodyBytes / 1e6} MB.`);
  let release: Release | undefined;

  async function json(optional: boolean): Promise<Json> {
    const declared = Number(request.headers.get('content-length'));
    if (declared > maxBodyBytes) throw tooLarge();
    const chunks: Uint8Array[] = [];
    let bytes = 0;
    try {
      for await (const chunk of (request.body ?? []) as AsyncIterable<Uint8Array>) {
        if ((bytes += chunk.length) > maxBodyBytes) throw tooLarge();
        if (bytes > smallBodyBytes) release ??= await room.take(ownerId, declared >= bytes ? declared : maxBodyBytes);
        chunks.push(chunk);
      }
    } catch (error) {
      throw error instanceof Refusal
        ? error
        : new Refusal(400, 'incomplete_body', `The request body ended early: ${messageOf(error)}.`);
    }
    // Only now is the size of a chunked body known.
    release?.(bytes);
    return optional && bytes === 0 ? noBody : parseJson(Buffer.concat(chunks), 'The request body');
  }
  return { json, [Symbol.dispose]: () => release?.() };
}
