import type { Endpoint } from '../../providers/contract.ts';
import { at, listAt, textAt } from '../../providers/tolerant.ts';

/** What a request carries besides text. */
export interface Media {
  /** What its place in the request is for. */
  kind: 'picture' | 'recording' | 'file';
  /** As it was declared. */
  mediaType?: string;
  /** Undefined where the provider is to fetch it. */
  base64?: string;
}

type Reader = (part: unknown) => Media[];

/** `value` is a URL, a data URL or bare base64. A data URL that is not base64 is text. */
function media(kind: Media['kind'], value: unknown, mediaType?: string): Media[] {
  if (typeof value !== 'string') return [];
  const head = /^data:([^;,]{0,100})(?:;[^,]{0,200})?;base64,/i.exec(value);
  if (head) return [{ kind, mediaType: head[1], base64: value.slice(head[0].length) }];
  if (/^data:/i.test(value)) return [];
  return [/^[a-z][a-z\d]{0,10}:/i.test(value) ? { kind } : { kind, mediaType, base64: value }];
}

/** Some hosts take the URL by itself, in place of an object with it. */
const linked =
  (kind: Media['kind'], field: string): Reader =>
  (part) =>
    media(kind, at(part, field, 'url') ?? at(part, field));

const audio: Reader = (part) => media('recording', at(part, 'input_audio', 'data'));

/** The media of a part, or of each part of a list, by the reader for its type. */
const partsOf =
  (readers: Record<string, Reader>): Reader =>
  (content) =>
    [content].flat().flatMap((part) => {
      const type = textAt(part, 'type') ?? '';
      return (Object.hasOwn(readers, type) && readers[type]?.(part)) || [];
    });

const chatParts = partsOf({
  image_url: linked('picture', 'image_url'),
  audio_url: linked('recording', 'audio_url'),
  video_url: linked('recording', 'video_url'),
  input_audio: audio,
  file: (part) => media('file', at(part, 'file', 'file_data')),
});

const responsesParts = partsOf({
  input_image: linked('picture', 'image_url'),
  computer_screenshot: linked('picture', 'image_url'),
  input_audio: audio,
  input_file: (part) => media('file', at(part, 'file_data') ?? at(part, 'file_url')),
});

function sourced(kind: Media['kind'], source: unknown): Media[] {
  const type = at(source, 'type');
  if (type === 'content') return messagesParts(at(source, 'content'));
  if (type === 'url') return [{ kind }];
  return type === 'base64' ? media(kind, at(source, 'data'), textAt(source, 'media_type')) : [];
}

const nested: Reader = (part) => messagesParts(at(part, 'content'));

const messagesParts: Reader = partsOf({
  image: (part) => sourced('picture', at(part, 'source')),
  document: (part) => sourced('file', at(part, 'source')),
  tool_result: nested,
  web_fetch_tool_result: nested,
  web_fetch_result: nested,
});

const finders: Partial<Record<Endpoint, Reader>> = {
  '/v1/chat/completions': (body) => listAt(body, 'messages').flatMap((each) => chatParts(listAt(each, 'content'))),
  '/v1/messages': (body) => listAt(body, 'messages').flatMap((each) => messagesParts(listAt(each, 'content'))),
  '/v1/responses': (body) =>
    listAt(body, 'input').flatMap((item) =>
      at(item, 'type') === 'image_generation_call'
        ? media('picture', at(item, 'result'))
        : responsesParts(at(item, 'content') ?? at(item, 'output')),
    ),
};

/** Looks only where the endpoint takes media. Anywhere else it is text to the model, however it looks. */
export const findMedia = (endpoint: Endpoint, body: unknown): Media[] => finders[endpoint]?.(body) ?? [];
