import { formatsRead } from '../formats.ts';
import { unsupported, type Content } from '../reading.ts';
import { decodeBytes } from './decode-bytes.ts';

/** A terminal's colours, an export's padding and DOS's mark for the end of a file. */
// eslint-disable-next-line no-control-regex
const debris = /\x1b\[[\d;]*[A-Za-z]|[\0\x1a]/g;

export async function parseText(bytes: Buffer): Promise<Content & { format: 'html' | 'text' }> {
  const decoded = await decodeBytes(bytes);
  if (decoded === undefined) throw unsupported(`is not a ${formatsRead} file`);
  const text = decoded.replace(debris, '');
  if (!isHtml(text)) return { format: 'text', text: text.replace(/\r\n?/g, '\n').replace(/^\n+/, '').trimEnd() };
  return { format: 'html', text: (await import('./html-text.ts')).htmlText(text) };
}

/** Markdown may start with a tag too, and would lose its lines. */
function isHtml(text: string): boolean {
  const start = text
    .slice(0, 65_536)
    .replace(/<\?xml[^>]*>|<!--.*?(-->|$)/gs, '')
    .trimStart();
  if (/^<(!doctype\s+html|html|head|body|meta|title)\b/i.test(start)) return true;
  const isFragment = /^<(div|p|h[1-6]|table|[uo]l|section|article|main|style|script)\b/i.test(start);
  return isFragment && text.trimEnd().endsWith('>') && !/^(#{1,6} |```)/m.test(text);
}
