import type { Step } from './steps.ts';

/** A stretch of a document's extracted text. */
export interface Excerpt {
  /** The file field that holds the document. */
  field: string;
  from: number;
  to: number;
}

/** One request of a profile's job. */
export interface Call {
  /** The step's name for the call that gives the step its answer, and else as in `main:part-2`. */
  name: string;
  /** As `provider/model`. */
  model: string;
  fallback_models?: string[];
  /** The calls that must have been answered first. */
  after: string[];
  /** What it reads in place of the whole documents. */
  excerpts?: Excerpt[];
  part?: [number: number, of: number];
  /** The calls whose answers it combines. */
  merges?: string[];
}

/** Figures, tables and most languages take more tokens than English prose, at 4 bytes each, and a part must fit. */
export const bytesPerToken = 3;

/** Cuts documents into the fewest parts of at most `maxBytes`, at the ends of pages where it can. */
export function splitDocuments(documents: { field: string; text: string }[], maxBytes: number): Excerpt[][] {
  const parts: Excerpt[][] = [];
  let room = 0;
  for (const { field, text } of documents) {
    for (const [from, to] of pieces(text, 0, text.length, maxBytes, ['\f', '\n', ' '])) {
      const bytes = Buffer.byteLength(text.slice(from, to));
      if (bytes > room) [room] = [maxBytes, parts.push([])];
      room -= bytes;
      const last = parts.at(-1)?.at(-1);
      if (last?.field === field) last.to = to;
      else parts.at(-1)?.push({ field, from, to });
    }
  }
  return parts;
}

/** Stretches that each fit, ending at the first of the `separators` that makes them small enough. */
function* pieces(
  text: string,
  from: number,
  to: number,
  maxBytes: number,
  separators: string[],
): Generator<[number, number]> {
  const [separator, ...finer] = separators;
  for (let start = from, end: number; start < to; start = end) {
    if (separator === undefined) {
      end = start + ((text.codePointAt(start) ?? 0) > 0xffff ? 2 : 1);
      yield [start, end];
      continue;
    }
    end = Math.min(to, text.indexOf(separator, start) + 1 || to);
    if (Buffer.byteLength(text.slice(start, end)) <= maxBytes) yield [start, end];
    else yield* pieces(text, start, end, maxBytes, finer);
  }
}

/** A call for each part, then merges of at most `fanIn` answers each, until one is left. */
export function callsInParts(step: Step, model: string, parts: Excerpt[][], fanIn: number): Call[] {
  const { name, needs } = step;
  if (parts.length === 1) return [{ name, model, after: needs, excerpts: parts[0] }];
  const calls = parts.map((excerpts, index): Call => {
    return { name: `${name}:part-${index + 1}`, model, after: needs, excerpts, part: [index + 1, parts.length] };
  });
  let merged = 0;
  for (let level = calls.map((call) => call.name); level.length > 1;) {
    const groups = Math.ceil(level.length / fanIn);
    const size = Math.ceil(level.length / groups);
    level = Array.from({ length: groups }, (_, index) => level.slice(index * size, (index + 1) * size)).flatMap(
      (merges) => {
        if (merges.length < 2) return merges;
        const call = {
          name: groups === 1 ? name : `${name}:merge-${++merged}`,
          model,
          after: [...needs, ...merges],
          merges,
        };
        calls.push(call);
        return call.name;
      },
    );
  }
  return calls;
}

/** How many calls must still run one after another, this one among them. */
export function chainLength(calls: Call[], name: string): number {
  const lengths = new Map<string, number>();
  for (const call of calls.toReversed()) {
    const length = lengths.get(call.name) ?? 1;
    if (call.name === name) return length;
    for (const earlier of call.after) lengths.set(earlier, Math.max(lengths.get(earlier) ?? 0, length + 1));
  }
  return 1;
}
