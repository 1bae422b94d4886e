import { compile, type DomNode, type FormatCallback } from 'html-to-text';
import { unreadable } from '../reading.ts';
import { rowText } from './row-text.ts';

/** A noncharacter, which no text holds. */
const cellEnd = '\ufdd0';

const attributesOf = (node: DomNode) => (node.attribs ?? {}) as Record<string, string | undefined>;
const spanOf = (count = ''): number => Math.min(100, Math.max(1, Number(count) || 1));

/** A line for each row. A cell that spans columns or rows leaves empty ones, so that the others stay under their headers. */
const table: FormatCallback = (element, walk, builder) => {
  builder.openBlock({ leadingLineBreaks: 2 });
  const sections = element.children.flatMap((child) =>
    /^t(head|body|foot)$/.test(child.name ?? '') ? child.children : [child],
  );
  const rowsTaken: number[] = [];
  for (const row of sections) {
    const cells = row.name === 'tr' ? row.children.filter(({ name }) => name === 'td' || name === 'th') : [];
    if (cells.length === 0) {
      walk([row], builder);
      continue;
    }
    builder.openBlock({ leadingLineBreaks: 1 });
    builder.addInline(cellEnd);
    let column = 0;
    for (const cell of cells) {
      for (; (rowsTaken[column] ?? 0) > 0; column++) builder.addInline(cellEnd);
      walk(cell.children, builder);
      const { colspan, rowspan } = attributesOf(cell);
      for (const end = column + spanOf(colspan); column < end; column++) {
        rowsTaken[column] = spanOf(rowspan);
        builder.addInline(cellEnd);
      }
    }
    for (const [at, rows] of rowsTaken.entries()) rowsTaken[at] = (rows || 1) - 1;
    builder.closeBlock({ trailingLineBreaks: 1, blockTransform: (text) => rowText(text.split(cellEnd).slice(1, -1)) });
  }
  builder.closeBlock({ trailingLineBreaks: 2 });
};

const heading: FormatCallback = (element, walk, builder) => {
  builder.openBlock({ leadingLineBreaks: 2 });
  walk(element.children, builder);
  const marks = '#'.repeat(Number(element.name?.[1]));
  builder.closeBlock({ trailingLineBreaks: 2, blockTransform: (text) => text.trim() && `${marks} ${text.trim()}` });
};

const picture: FormatCallback = (element, _, builder) => {
  const described = attributesOf(element).alt?.trim();
  builder.addInline(described ? ` [picture: ${described}] ` : '');
};

const each = (names: string, format: string, options?: object) =>
  names.split(' ').map((selector) => ({ selector, format, options }));

const converter = (ignoreHref: boolean) =>
  compile({
    wordwrap: false,
    baseElements: { selectors: [] },
    // It would drop the rest without a word.
    limits: { maxInputLength: undefined },
    formatters: { rows: table, marked: heading, picture },
    selectors: [
      ...each('h1 h2 h3 h4 h5 h6', 'marked'),
      ...each('title dt dd figure figcaption caption address details summary option textarea center li tr', 'block'),
      ...each('svg template noscript [hidden]', 'skip'),
      ...each('table', 'rows'),
      ...each('img', 'picture'),
      ...each('a', 'anchor', { ignoreHref, hideLinkHrefIfSameAsText: true }),
      ...each('ul', 'unorderedList', { itemPrefix: '- ' }),
      // Or 10² would read 102, and a price that is struck out would stand.
      ...each('sup', 'inlineSurround', { prefix: '^', suffix: '' }),
      ...each('s del strike', 'inlineSurround', { prefix: '~~', suffix: '~~' }),
      ...each('td th', 'inlineSurround', { prefix: '', suffix: ' | ' }),
      ...each('button label', 'inlineSurround', { prefix: ' ', suffix: ' ' }),
    ],
  });

/** The addresses in a web page's menus would outweigh its text, so they are left out unless asked for. */
export function htmlText(html: string, { addresses = false } = {}): string {
  try {
    return converter(!addresses)(html)
      .replace(/\n\s*\n/g, '\n\n')
      .trim();
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw unreadable('damaged_document', 'has tags that are nested too deeply to read');
  }
}
