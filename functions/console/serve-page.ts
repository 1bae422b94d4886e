import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import type { HttpRequest, HttpResponseInit } from '@azure/functions';
import { newId } from '../../shared/platform/ids.ts';
import { once } from '../../shared/platform/once.ts';
import { parseSettings, SettingsError } from '../../shared/platform/settings.ts';
import type { SignInSettings } from '../../shared/platform/sign-in-settings.ts';

/** With a wrong setting the page still loads, and shows what the API says of it. */
function readSignIn(): Required<SignInSettings> | undefined {
  try {
    const { signIn } = parseSettings(process.env);
    return signIn?.clientId ? { ...signIn, clientId: signIn.clientId } : undefined;
  } catch (error) {
    if (error instanceof SettingsError) return undefined;
    throw error;
  }
}
const signIn = readSignIn();

const policy = [
  "default-src 'none'",
  ...['script', 'style', 'font'].map((kind) => `${kind}-src 'self'`),
  `connect-src 'self'${signIn ? ` ${new URL(signIn.issuer).origin}` : ''}`,
  // An article's figure is fetched by the script, since an image's own request cannot carry the key.
  "img-src 'self' blob:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // The browser then refuses any string that would be parsed as HTML, whatever the page's code does.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

const safetyHeaders = {
  'content-security-policy': policy,
  'cross-origin-opener-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
};

const mediaTypes: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

/** Tells the page where to sign in. None of it is a secret. */
function withSignIn(page: Buffer): Buffer {
  if (!signIn) return page;
  const tags = Object.entries({ issuer: signIn.issuer, audience: signIn.audience, client: signIn.clientId }).map(
    ([name, value]) =>
      `<meta name="${name}" content="${value.replaceAll(/["&]/g, (mark) => `&#${mark.charCodeAt(0)};`)}" />`,
  );
  return Buffer.from(page.toString().replace('</head>', (end) => tags.join('') + end));
}

/** A request only ever picks among these by name, so no path of a caller's reaches the file system. */
const loadFiles = once(async () => {
  const folder = path.join(import.meta.dirname, 'console');
  const load = async (name: string) => {
    const built = await readFile(path.join(folder, name));
    const plain = name === 'index.html' ? withSignIn(built) : built;
    const etag = `W/"${createHash('sha256').update(plain).digest('base64url')}"`;
    const type = mediaTypes[path.extname(name)] ?? 'application/octet-stream';
    return [name, { plain, zipped: gzipSync(plain), etag, type }] as const;
  };
  return new Map(await Promise.all((await readdir(folder)).map(load)));
});

/** An asset, or for any other path the page, which reads the path itself. */
export async function servePage({ params, headers, method }: HttpRequest): Promise<HttpResponseInit> {
  const asset = /^assets\/(.*)$/s.exec(params.path ?? '')?.[1];
  const file = (await loadFiles()).get(asset ?? 'index.html');
  const always = { ...safetyHeaders, 'x-request-id': newId('req_') };
  if (!file) return { status: 404, headers: { ...always, 'cache-control': 'no-store' } };

  const caching = {
    ...always,
    // An asset's name holds the hash of its content.
    'cache-control': asset ? 'public, max-age=31536000, immutable' : 'no-cache',
    etag: file.etag,
    vary: 'accept-encoding',
  };
  if (headers.get('if-none-match')?.includes(file.etag)) return { status: 304, headers: caching };

  const zip = /\bgzip\b(?!; ?q=0(?!\.\d*[1-9]))/.test(headers.get('accept-encoding') ?? '');
  return {
    headers: { ...caching, 'content-type': file.type, ...(zip && { 'content-encoding': 'gzip' }) },
    body: method === 'HEAD' ? null : zip ? file.zipped : file.plain,
  };
}
