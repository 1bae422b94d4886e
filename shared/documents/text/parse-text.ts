import { formatsRead } from '../formats.ts';
import { unsupported, type Content } from '../reading.ts';
import { decodeBytes } from './decode-bytes.ts';

export async function parseText(bytes: Buffer): Promise<Content & { format: 'html' | 'text' }> {
  const text = await decodeBytes(bytes);
  if (text === undefined) throw unsupported(`is not a ${formatsRead} file`);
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
