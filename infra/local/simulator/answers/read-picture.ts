import { ApiError } from '../faults/api-error.ts';
import { imageContent, type Content } from './prompt.ts';

const starts = { png: /^\x89PNG/, jpeg: /^\xff\xd8\xff/, gif: /^GIF8/, webp: /^RIFF.{4}WEBP/s };

/** `mediaType` is given for a provider that holds a picture to the type that it is declared as. */
export function pictureContent(base64: string, param: string, mediaType?: string): Content {
  const start = Buffer.from(base64.slice(0, 16), 'base64').toString('latin1');
  const [format] = Object.entries(starts).find(([, pattern]) => pattern.test(start)) ?? [];
  if (format && (mediaType === undefined || mediaType === `image/${format}`)) return imageContent;
  const problem = format
    ? `The image is image/${format}, not ${mediaType}.`
    : 'The image is not PNG, JPEG, GIF or WebP.';
  throw new ApiError(400, `${param}: ${problem}`, { code: 'invalid_image_format', param });
}

/** The simulator fetches nothing, so only a data URL can be wrong. */
export function pictureAt(url: unknown, param: string): Content {
  if (typeof url !== 'string' || !url.startsWith('data:')) return imageContent;
  return pictureContent(url.slice(url.indexOf(',') + 1), param);
}
