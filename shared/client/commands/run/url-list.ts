import { misuse } from '../terminal/exit-codes.ts';

export const isUrl = (text: string): boolean => /^https?:\/\/\S/i.test(text);

/** A comment that belongs to the URL before it. The space keeps it apart from a URL's own fragment. */
const ownComment = /(?:^|\s)#\s*(?=(?:focus|image|image_caption) *:)/i;

/** `source` names the list in an error. */
export function urlsIn(list: string, source: string): { source: string; focus?: string }[] {
  const lines = linesOf(list);
  return entriesOf(list).map(({ text, line }) => {
    let end = line;
    while (lines[end]?.search(ownComment) === 0) end++;
    const whole = [text, ...lines.slice(line, end)].join(' ');
    if (whole.includes('\ufffd')) throw misuse(`Line ${line} of ${source} is not UTF-8. Save the list as UTF-8.`);
    const [start = '', ...comments] = whole.split(ownComment);
    const url = unquoted(start.replace(/\s#\s.*/s, ''));
    const focus = comments.map((comment) => comment.replace(/^focus *:/i, '').trim()).join('\n');
    if (isUrl(url) && !/[\s,;]https?:\/\//i.test(url)) return { source: url, ...(focus && { focus }) };
    throw misuse(`Line ${line} of ${source} is not one URL. A list has one a line, starting with https:// or http://.`);
  });
}

/** Without the quotation marks that a spreadsheet may add. */
const unquoted = (text: string): string =>
  text
    .trim()
    .replace(/^"(.*)"$/, '$1')
    .trim();

const linesOf = (list: string): string[] => list.split(/\r\n|\r|\n/).map(unquoted);

/** The lines that are neither blank nor comments. */
export function entriesOf(list: string): { text: string; line: number }[] {
  return linesOf(list)
    .map((text, index) => ({ text, line: index + 1 }))
    .filter(({ text }) => text && !text.startsWith('#'));
}
