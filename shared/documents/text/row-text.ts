/** A longer cell is there to lay out a page, and keeps its paragraphs. */
const longestOnOneLine = 500;

/** A table's row as a line, with its cells apart. */
export function rowText(cells: string[]): string {
  const texts = cells.map((cell) => (cell.length > longestOnOneLine ? cell : cell.replace(/\s+/g, ' ')).trim());
  return texts.some(Boolean) ? texts.join(' | ').trim() : '';
}
