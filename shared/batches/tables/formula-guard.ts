/** Also after white space, which some spreadsheets trim, and in the full-width forms that East Asian ones accept. */
const startsFormula = /^[\t\r]|^[\s\p{Cc}\p{Cf}]*[=+\-@＝＋－＠]/u;
const signedNumber = /^[+-]\p{Sc}?\d[\d.,]*(e[+-]?\d+)?(%| ?\p{Sc})?$/iu;

/** Apostrophes of the cell's own are looked past, so that a guard can be told from them when the file is read again. */
function needsGuard(text: string): boolean {
  const rest = text.replace(/^'+/, '');
  return startsFormula.test(rest) && !signedNumber.test(rest);
}

/** An apostrophe makes a spreadsheet take the rest of a CSV's cell as text. A plain number such as -5 needs none. */
export const guarded = (text: string): string => (needsGuard(text) ? `'${text}` : text);

export const unguarded = (text: string): string => (text[0] === "'" && needsGuard(text) ? text.slice(1) : text);
