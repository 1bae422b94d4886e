import { imageSize } from 'image-size';
import type { PictureFormat } from '../files/files.ts';
import { unreadable, type Content } from './reading.ts';

/** A phone appends a video or its own notes to a photo, so an end may be anywhere. A JPEG's thumbnail has one too. */
const isWhole: Record<PictureFormat, (bytes: Buffer) => boolean> = {
  png: (bytes) => bytes.includes('IEND'),
  jpeg: (bytes) => bytes.includes('ffd9', mainScanOf(bytes), 'hex'),
  gif: (bytes) => bytes.subarray(-16).includes(';'),
  webp: (bytes) => bytes.length >= bytes.readUInt32LE(4) + 8,
};

/** Each segment before the picture's data gives its own length. */
function mainScanOf(jpeg: Buffer): number {
  let at = 2;
  while (jpeg[at] === 0xff && jpeg[at + 1] !== 0xda) at += jpeg[at + 1] === 0xff ? 1 : 2 + jpeg.readUInt16BE(at + 2);
  return at;
}

/** A picture is sent as it is. It counts as a page with no text. */
export function parsePicture(bytes: Buffer, format: PictureFormat): Content {
  try {
    const { width, height } = imageSize(bytes);
    if (width > 0 && height > 0 && isWhole[format](bytes))
      return { text: '', pages: 1, pixels: Math.max(width, height) };
  } catch {
    // Refused below.
  }
  throw unreadable('damaged_document', `is a damaged or truncated ${format.toUpperCase()} picture`);
}
