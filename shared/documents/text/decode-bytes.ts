import { isUtf8 } from 'node:buffer';
import { unreadable } from '../reading.ts';

const sampleBytes = 1e6;

/** Undefined where the bytes are not text. */
export async function decodeBytes(bytes: Buffer): Promise<string | undefined> {
  const wide = wideEncodingOf(bytes);
  if (!wide && isBinary(bytes.toString('latin1', 0, sampleBytes))) return undefined;
  const text = decode(bytes, wide ?? (await narrowEncodingOf(bytes)));
  return isBinary(text.slice(0, sampleBytes)) ? undefined : text;
}

// eslint-disable-next-line no-control-regex
const allButControls = /[^\0-\x08\x0e-\x1a]/g;
const isBinary = (text: string): boolean => text.replace(allButControls, '').length > Math.max(1, text.length / 100);

function decode(bytes: Buffer, encoding: string): string {
  if (!encoding.startsWith('utf-32')) {
    // Unless it streams, Node takes Windows-1252 for Latin-1.
    const decoder = new TextDecoder(encoding);
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  }
  const pointAt = (at: number) => (encoding === 'utf-32le' ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at));
  let text = '';
  for (let at = 4; at + 4 <= bytes.length; at += 4) text += String.fromCodePoint(Math.min(pointAt(at), 0x10ffff));
  return text;
}

function wideEncodingOf(bytes: Buffer): string | undefined {
  const marks = { fffe0000: 'utf-32le', '0000feff': 'utf-32be', fffe: 'utf-16le', feff: 'utf-16be' };
  const [, marked] = Object.entries(marks).find(([mark]) => bytes.toString('hex', 0, 4).startsWith(mark)) ?? [];
  // Every text has spaces or line breaks, whose other byte in UTF-16 is zero.
  const head = bytes.subarray(0, 4096);
  const [even, odd] = [0, 1].map((side) => head.filter((byte, at) => byte === 0 && at % 2 === side).length) as [
    number,
    number,
  ];
  const isMost = (zeros: number, others: number): boolean => zeros > Math.max(1, head.length / 20) + 4 * others;
  return marked ?? (isMost(odd, even) ? 'utf-16le' : isMost(even, odd) ? 'utf-16be' : undefined);
}

/** UTF-8 proves itself. Then a web page's own word counts, then the words of the text. */
async function narrowEncodingOf(bytes: Buffer): Promise<string> {
  if (isUtf8(bytes)) return bytes.includes('\x1b$B') ? 'iso-2022-jp' : 'utf-8';
  // The first accent may come late.
  const first = bytes.findIndex((byte) => byte > 0x7f);
  const sample = bytes.subarray(bytes.lastIndexOf('\n', Math.max(0, first - 1000)) + 1, first + sampleBytes);
  const asUtf8 = sample.toString().replace(/[\0-\x7f]/g, '');
  if (asUtf8.replaceAll('\ufffd', '').length > 0.9 * asUtf8.length) return 'utf-8';

  const declared = /<(?:meta|\?xml)[^>]+(?:charset|encoding)\s*=\s*["']?([\w-]+)/i.exec(
    bytes.toString('latin1', 0, 8192),
  )?.[1];
  if (declared && !/^utf/i.test(declared) && canDecode(bytes, declared)) return declared;

  const guess = (await import('./guess-code-page.ts')).guessCodePage(sample);
  if (guess && canDecode(bytes, guess)) return guess;
  throw unreadable(
    'ambiguous_encoding',
    'is text in a rare code page, or in one that cannot be told. Save it as UTF-8',
  );
}

function canDecode(bytes: Buffer, encoding: string): boolean {
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}
