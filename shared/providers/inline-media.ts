interface InlineSource {
  type: 'base64';
  media_type: string | undefined;
  data: string;
}

/** How each usual format begins, in base64. */
const signatures = Object.entries({
  'image/jpeg': '/9j/',
  'image/png': 'iVBORw0KGg',
  'image/gif': 'R0lGOD',
  'image/webp': 'UklGR',
  'application/pdf': 'JVBERi',
});

/**
 * A data URL as its content and type. OpenAI goes by the bytes, so programs call every picture a JPEG. Others
 * refuse a type that the bytes do not bear out.
 */
export function fromDataUrl(url: string): InlineSource | undefined {
  const head = /^data:([^;,]{0,100})(?:;[^,]{0,100})?;base64,/.exec(url);
  if (!head) return undefined;
  const data = url.slice(head[0].length);
  const [found] = signatures.find(([, start]) => data.startsWith(start)) ?? [];
  return { type: 'base64', media_type: found ?? head[1]?.toLowerCase(), data };
}
