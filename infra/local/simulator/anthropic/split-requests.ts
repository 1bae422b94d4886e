import { z } from 'zod';
import { parseJson } from '../http/check-shape.ts';
import { readChunks } from '../state/scan-file.ts';
import { checkParams } from './errors.ts';

const [quote, backslash, openBrace, closeBrace, openBracket, closeBracket] = Buffer.from('"\\{}[]');

const envelope = z.strictObject({ requests: z.array(z.strictObject({})).min(1) });

/**
 * The members of `{"requests":[…]}`, one at a time, since the whole may be 256 MB. Whatever surrounds them is kept,
 * with `{}` for each member, and is checked at the end by a real parser.
 */
export async function* splitRequests(path: string): AsyncGenerator<{ offset: number; bytes: Buffer }> {
  // One character for each byte: small buffers would keep alive the chunks or pools that they were cut from.
  let envelopeText = '';
  const scanner: Scanner = { depth: 0, inString: false, escaped: false };
  let member: { offset: number; pieces: Buffer[] } | undefined;
  let chunkOffset = 0;

  for await (const chunk of readChunks(path)) {
    let start = 0;
    for (const edge of memberEdges(scanner, chunk)) {
      if (member) {
        yield { offset: member.offset, bytes: Buffer.concat([...member.pieces, chunk.subarray(start, edge)]) };
        member = undefined;
      } else {
        envelopeText += `${chunk.toString('latin1', start, edge)}{}`;
        member = { offset: chunkOffset + edge, pieces: [] };
      }
      start = edge;
    }
    if (member) member.pieces.push(chunk.subarray(start));
    else envelopeText += chunk.toString('latin1', start);
    chunkOffset += chunk.length;
  }
  checkParams(envelope, parseJson(Buffer.from(envelopeText, 'latin1')));
}

interface Scanner {
  depth: number;
  inString: boolean;
  escaped: boolean;
}

/** The positions in a chunk at which values two levels down start and end, by turns. */
function memberEdges(scanner: Scanner, chunk: Buffer): number[] {
  const edges: number[] = [];
  for (let index = 0; index < chunk.length; index++) {
    const byte = chunk[index];
    if (scanner.escaped) scanner.escaped = false;
    else if (byte === quote) scanner.inString = !scanner.inString;
    else if (scanner.inString) scanner.escaped = byte === backslash;
    else if ((byte === openBrace || byte === openBracket) && scanner.depth++ === 2) edges.push(index);
    else if ((byte === closeBrace || byte === closeBracket) && --scanner.depth === 2) edges.push(index + 1);
  }
  return edges;
}
