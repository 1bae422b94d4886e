import { misuse } from '../terminal/exit-codes.ts';

export const isUrl = (text: string): boolean => /^https?:\/\/\S/i.test(text);

/** `source` names the list in an error. */
export function urlsIn(list: string, source: string): { source: string }[] {
  return entriesOf(list).map(({ text, line }) => {
    if (text.includes('\ufffd')) throw misuse(`Line ${line} of ${source} is not UTF-8. Save the list as UTF-8.`);
    if (isUrl(text) && !/[\s,;]https?:\/\//i.test(text)) return { source: text };
    throw misuse(`Line ${line} of ${source} is not one URL. A list has one a line, starting with https:// or http://.`);
  });
}

/** The lines that are neither blank nor comments, without the quotation marks that a spreadsheet may add. */
export function entriesOf(list: string): { text: string; line: number }[] {
  return list
    .split(/\r\n|\r|\n/)
    .map((text, index) => ({
      text: text
        .trim()
        .replace(/^"(.*)"$/, '$1')
        .trim(),
      line: index + 1,
    }))
    .filter(({ text }) => text && !text.startsWith('#'));
}
