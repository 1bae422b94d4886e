const word = String.raw`(?:fig(?:ure|ura|uur|ur)?|abb(?:ildung)?|рис(?:унок)?|图|図|圖|그림)`;
const supplement = String.raw`(?:(extended data|supplementary|supplemental) )?`;
/** As in 3, 2.10, 4-1, S2, A.1 and IV. */
const number = String.raw`((?:[a-z][.-]?)?\d+(?:[.-]\d+)*|[ivx]+(?!\p{L}))`;

const atStart = new RegExp(String.raw`^${supplement}${word} ?[.:]? ?${number}`, 'iu');
const bare = new RegExp(String.raw`^#?()${number}`, 'iu');
const anywhere = new RegExp(word, 'iu');

const plain = (text: string): string => text.normalize('NFKC').replace(/\s+/g, ' ').trim();

/** Extended Data Figure 1 is not Figure 1, and Supplementary Figure 1 is Figure S1. */
function keyOf([, series = '', figure = '']: RegExpExecArray): string {
  const key = figure
    .toLowerCase()
    .replaceAll('-', '.')
    .replace(/^([a-z])\./, '$1');
  if (!series) return key;
  return /^e/i.test(series) ? `e${key}` : key.replace(/^s?/, 's');
}

/** Which figure "Figure 3", "FIG. 3b" or just "3" names. A panel stands for its figure. */
export function figureKey(name: string): string | undefined {
  const text = plain(name).replace(/^["'“‘(]+/, '');
  const match = atStart.exec(text) ?? bare.exec(text);
  return match ? keyOf(match) : undefined;
}

export const mayNameFigure = (text: string): boolean => anywhere.test(plain(text).replaceAll(' ', ''));

export interface Label {
  key: string;
  /** The words after it. */
  rest: string;
  /** Parted from them by a colon, a full stop or a dash. */
  punctuated: boolean;
}

/** The label that a line starts with, unless a sentence runs on from it, as in "Figure 3 shows" or "Fig. 3, where". */
export function captionLabel(line: string): Label | undefined {
  // Small capitals are often read as "F IGURE".
  const text = plain(line).replace(/^F (?=IG)/, 'F');
  const match = atStart.exec(text);
  if (!match) return undefined;
  const [, mark, rest = ''] = /^(?:[a-z](?=[.:]))? ?([.:|–—-]+)? ?(.*)/u.exec(text.slice(match[0].length)) ?? [];
  const runsOn = /^(?:[\p{Ll},;)\]]|\(\p{L}\)(?! \p{Lu}))/u.test(rest);
  return mark || !runsOn ? { key: keyOf(match), rest, punctuated: Boolean(mark) } : undefined;
}

export const startsOtherCaption = (line: string): boolean =>
  /^(?:T ?ABLE|Table|Tab\.|Algorithm|Listing) ?[\dIVX]+(?:\.\d+)*(?:$|[.:]| [^a-z])/.test(line);
