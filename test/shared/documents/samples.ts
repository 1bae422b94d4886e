import { readFileSync } from 'node:fs';
import { strToU8, zipSync } from 'fflate';
import { parseDocument } from '../../../shared/documents/parse-document.ts';

export const sample = (name) => readFileSync(new URL(`samples/${name}`, import.meta.url));
export const gif = Buffer.from(
  'GIF89a\x01\0\x01\0\x80\0\0\0\0\0\xff\xff\xff,\0\0\0\0\x01\0\x01\0\0\x02\x02D\x01\0;',
  'latin1',
);

export const parse = (content) => parseDocument(new Uint8Array(Buffer.from(content)));

export const zipOf = (parts) =>
  Buffer.from(zipSync(Object.fromEntries(Object.entries(parts).map(([name, text]) => [name, strToU8(text)]))));

const schemas = 'http://schemas.openxmlformats.org';

/** Each link is a kind and a target, and their ids are r0, r1 and so on. */
export const relations = (...links) =>
  `<Relationships xmlns="${schemas}/package/2006/relationships">${links
    .map(
      ([kind, to], at) =>
        `<Relationship Id="r${at}" Type="${schemas}/officeDocument/2006/relationships/${kind}" Target="${to}"/>`,
    )
    .join('')}</Relationships>`;

/** `parts` are by their kind, such as `numbering`. */
export function docxOf(body, parts = {}) {
  const xml = (root, inside) =>
    `<w:${root} xmlns:w="${schemas}/wordprocessingml/2006/main" xmlns:m="${schemas}/officeDocument/2006/math">${inside}</w:${root}>`;
  return zipOf({
    '_rels/.rels': relations(['officeDocument', 'word/document.xml']),
    'word/document.xml': xml('document', `<w:body>${body}</w:body>`),
    'word/_rels/document.xml.rels': relations(...Object.keys(parts).map((kind) => [kind, `${kind}.xml`])),
    ...Object.fromEntries(Object.entries(parts).map(([kind, inside]) => [`word/${kind}.xml`, xml(kind, inside)])),
  });
}
