import { decimalMarks, type DecimalMark } from '../batch-request.ts';

/** Digits may be grouped by the other mark, by spaces or by apostrophes, in threes or as in India. */
const spellings: Record<DecimalMark, RegExp> = {
  '.': /^(\d*|[1-9]\d{0,2}([, ']\d{2,3}){0,9}[, ']\d{3})(\.\d*)?(e[+-]?\d+)?$/i,
  ',': /^(\d*|[1-9]\d{0,2}([. ']\d{3}){1,9})(,\d*)?(e[+-]?\d+)?$/i,
};

const maxNumberLength = 60;

/**
 * What a number that a spreadsheet has written means under each decimal mark that it fits: "1,5" fits one, and "1,500"
 * both. Currency signs are dropped, "15%" is 0.15 and "(3)" and "3-" are -3, as in the cell that it came from.
 */
export function numberReadings(text: string): Partial<Record<DecimalMark, number>> {
  if (text.length > maxNumberLength) return {};
  const plain = text
    .normalize('NFKC')
    .replace(/\p{Sc}/gu, '')
    .replaceAll('−', '-')
    .replaceAll('’', "'")
    .trim();
  const [, sign = '', digits = '', percent] =
    /^([+-]?) *(.*?) *(%?)$/s.exec(plain.replace(/^\((.*)\)$|^(.*\d)-$/, '-$1$2')) ?? [];
  const readings = decimalMarks.flatMap((mark) => {
    if (!/\d/.test(digits) || !spellings[mark].test(digits)) return [];
    const value = Number(sign + digits.replace(mark === '.' ? /[, ']/g : /[. ']/g, '').replace(',', '.'));
    return Number.isFinite(value) ? [[mark, percent ? Number((value / 100).toPrecision(15)) : value] as const] : [];
  });
  return Object.fromEntries(readings);
}
