import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { readJsonl } from '../../../shared/files/read-jsonl.ts';

async function read(chunks, maxBytes?) {
  const lines = [];
  try {
    for await (const some of readJsonl(chunks, maxBytes)) lines.push(...some);
  } catch (error) {
    return { code: error.code, message: error.message };
  }
  return lines.map(({ number, text }) => [number, typeof text === 'string' ? text : { code: text.code }]);
}

const encodings = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a BOM': (text) => Buffer.from(`\uFEFF${text}`),
  'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16LE with a BOM': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
  'UTF-16BE with a BOM': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
};

// U+010A and U+0A05 hold the byte of a line feed in UTF-16. JSON leaves U+2028 and U+0085 raw.
const awkward = fc.constantFrom(
  'é',
  '😀',
  '\u2028',
  '\u0085',
  '\u010A',
  '\u0A05',
  '\uFEFF',
  '\n',
  '\r',
  '\0',
  '"',
  '}',
);
const line = fc
  .string({ unit: fc.oneof(awkward, fc.string({ unit: 'binary', maxLength: 1 })), maxLength: 5 })
  .map((text) => JSON.stringify({ t: text }));
const savedFile = fc
  .record({
    lines: fc.array(fc.oneof({ weight: 3, arbitrary: line }, fc.constantFrom('', ' \t')), { maxLength: 5 }),
    last: line,
    ending: fc.constantFrom('\n', '\r\n'),
    lastEnding: fc.boolean(),
    encoding: fc.constantFrom(...Object.keys(encodings)),
  })
  .map(({ lines, last, ending, lastEnding, encoding }) => ({
    bytes: encodings[encoding]([...lines, last].join(ending) + (lastEnding ? ending : '')),
    expected: [...lines, last].map((text, index) => [index + 1, text]).filter(([, text]) => text.trim()),
  }));

/** Whole, a byte at a time, and in two at each boundary. */
function* cuts(bytes) {
  yield [bytes];
  yield [...bytes].map((byte) => Uint8Array.of(byte));
  for (let at = 0; at <= bytes.length; at++) yield [bytes.subarray(0, at), bytes.subarray(at)];
}

test('a file gives the same lines however it was saved, and wherever its chunks are cut', async () => {
  const property = fc.asyncProperty(savedFile, async ({ bytes, expected }) => {
    for (const chunks of cuts(bytes)) expect(await read(chunks)).toEqual(expected);
  });
  await fc.assert(property, { numRuns: 150 });
});

test('any bytes at all are read, or refused by name, alike at every boundary', async () => {
  const byte = fc.oneof(fc.constantFrom(0, 0x0a, 0x0d, 0x7b, 0x7d, 0xff, 0xfe, 0xd8, 0xc3, 0xa9), fc.nat(255));
  const property = fc.asyncProperty(fc.array(byte, { maxLength: 16 }), async (numbers) => {
    const bytes = Buffer.from(numbers);
    const whole = await read([bytes]);
    if (!Array.isArray(whole)) expect(whole.code).toMatch(/^invalid_(encoding|file_format)$/);
    for (const chunks of cuts(bytes)) expect(await read(chunks)).toEqual(whole);
  });
  await fc.assert(property, { numRuns: 300 });
});

test.each([
  ['carriage returns alone', '{"a":1}\r{"b":2}\r'],
  ['two files with a BOM each, joined by copy', '\uFEFF{"a":1}\r\n\uFEFF{"b":2}\r\n\x1a'],
])('reads %s', async (_, text) => {
  expect(await read([Buffer.from(text)])).toEqual([
    [1, '{"a":1}'],
    [2, '{"b":2}'],
  ]);
});

test.each([
  ['in a Windows code page', Buffer.from('{"b":"café"}', 'latin1')],
  ['that PowerShell appended in UTF-16', Buffer.from('{"b":2}', 'utf16le')],
])('a line %s is refused by its number, and not garbled', async (_, second) => {
  expect(await read([Buffer.from('{"a":1}\n'), second])).toEqual([
    [1, '{"a":1}'],
    [2, { code: 'invalid_encoding' }],
  ]);
});

test.each([
  ['UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 0x7b, 0, 0, 0]), /UTF-32/],
  ['UTF-16 that is cut short', Buffer.from('\uFEFF{"a":1}', 'utf16le').subarray(0, -1), /UTF-16/],
  ['gzip', gzipSync('{"a":1}'), /gzip/],
  ['a workbook', Buffer.from('PK\x03\x04rest'), /workbook/],
])('%s is refused by name', async (_, bytes, name) => {
  expect((await read([bytes])).message).toMatch(name);
});

test('a line past the limit is refused at every boundary, and before it has ended', async () => {
  for (const chunks of cuts(Buffer.from('{"a":1}\n{"b":"long"}\n'))) {
    expect(await read(chunks, 11)).toMatchObject({ code: 'line_too_long', message: expect.stringMatching(/^Line 2/) });
    expect(await read(chunks, 12)).toHaveLength(2);
  }
  function* endless() {
    for (;;) yield Buffer.from('[1, 2, 3');
  }
  expect((await read(endless(), 100)).code).toBe('line_too_long');
});
