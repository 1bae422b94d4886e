import { createReadStream, openAsBlob, type Stats } from 'node:fs';
import { access, constants, stat } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { misuse } from '../terminal/exit-codes.ts';

export async function inspect(file: string): Promise<Stats> {
  try {
    await access(file, constants.R_OK);
    return await stat(file);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw misuse(
      code === 'ENOENT' || code === 'ENOTDIR' ? `There is no file ${file}.` : `Cannot read ${file} (${code}).`,
    );
  }
}

/** A file on disk stays there until it is sent. A pipe, and `-` for standard input, can be read only once. */
export async function openFile(file: string): Promise<Blob> {
  if (file === '-') return new Blob([await buffer(process.stdin)]);
  const found = await inspect(file);
  if (found.isDirectory()) throw misuse(`${file} is a folder, not a file.`);
  return found.isFile() ? openAsBlob(file) : new Blob([await buffer(createReadStream(file))]);
}

/** Windows editors and PowerShell write UTF-16. What is read here starts with ASCII, so a zero byte gives that away. */
export async function* textOf(blob: Blob): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (const chunk of blob.stream() as AsyncIterable<Uint8Array>) {
    const [first, second] = chunk;
    decoder ??= new TextDecoder(
      first === 0xff || second === 0 ? 'utf-16le' : first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8',
    );
    yield decoder.decode(chunk, { stream: true });
  }
  if (decoder) yield decoder.decode();
}

export async function readText(blob: Blob): Promise<string> {
  let text = '';
  for await (const chunk of textOf(blob)) text += chunk;
  return text;
}

export async function readJsonFile(file: string): Promise<unknown> {
  const text = await readText(await openFile(file));
  if (text.includes('\ufffd')) throw misuse(`${file} is neither UTF-8 nor UTF-16. Save it as UTF-8.`);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw misuse(`${file} is not valid JSON: ${(error as Error).message}`);
  }
}
