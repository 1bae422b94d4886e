import type { Text } from './decode-text.ts';
import { quotesAreSound, type Dialect } from './records.ts';

/**
 * MySQL, Spark and R write a quote inside a cell as \". This gives such a file as ordinary CSV, and undefined for any
 * other. The whole file decides, since "C:\logs\" is a sound cell of an ordinary one.
 */
export async function withoutBackslashQuotes(text: Text, dialect: Dialect): Promise<Text | undefined> {
  if (!(await hasBackslashQuote(text)) || (await quotesAreSound(text, dialect))) return undefined;
  const ordinary = { ...text, chunks: () => unescaped(text.chunks()) };
  return (await quotesAreSound(ordinary, dialect)) ? ordinary : undefined;
}

async function hasBackslashQuote(text: Text): Promise<boolean> {
  let last = '';
  for await (const chunk of text.chunks()) {
    if ((last + chunk).includes('\\"')) return true;
    last = chunk.slice(-1);
  }
  return false;
}

/** Any other backslash stays, as in C:\new: not every writer doubles them. */
async function* unescaped(chunks: AsyncIterable<string>): AsyncGenerator<string> {
  let [quoted, held] = [false, ''];
  for await (const chunk of chunks) {
    const text = held + chunk;
    held = '';
    yield text.replace(/"|\\["\\]|\\$/g, (found) => {
      if (found === '"') quoted = !quoted;
      if (found === '"' || !quoted) return found;
      // What it escapes is in the next chunk.
      if (found === '\\') held = found;
      return found === '\\"' ? '""' : found.slice(1);
    });
  }
  yield held;
}
