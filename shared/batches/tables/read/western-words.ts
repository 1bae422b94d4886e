/** What other code pages look like when they are read as Windows-1252, and Western words do not. */
const foreign = new RegExp(
  [
    // Bytes that Windows-1252 leaves unassigned, and Latin-9's euro.
    '[\\x80-\\x9f¤]',
    // Cyrillic, Greek and East Asian text is outside ASCII throughout.
    '[^\\0-\\x7f\\xa0‘’“”«»–—…•]{4}|[ƒˆ]|[‚†‡][^\\0-\\x7f]',
    // Where the Mac's and DOS's code pages and Central Europe's have small letters, it has capitals and signs.
    '[a-z][ŠŒŽŸ]|[a-z][‚„†‡‰¡¢£¥§³¹¾¿‹›˜”±¶¼½º][a-z]',
    // The Mac's quotes, dashes and ellipsis.
    '[a-z]{2}[ÉÊÐ-Õ]|Õ[a-z]{1,2}$|^[ÐÒÔ]$',
    // The Mac's ñ and ó, in the endings of Spanish words.
    '[a-z]–([ao]s?|al|ana|ol)$|[a-z]i—n$',
    // Turkish ş, Romanian ţ and Czech ě.
    '[a-z]þ|[bdmnptv]ì[a-z]',
  ].join('|'),
);

/** The Mac's í, ñ and ó, which could as well be an apostrophe and dashes. */
const perhapsMac = /[a-z][–—][a-z]|[a-z]’[aeiou]/;

/** French, German, Spanish, Catalan, Portuguese, Italian, Dutch, Nordic, Icelandic and Faroese, Finnish and Estonian. */
const alphabets =
  'àâæçéèêëîïôœùûüÿ äöüßé áéíóúüñ àçéèíïóòúü áâãàçéêíóôõúü àèéìíòóù áéèëïíóöúü æøåäöéüóòô áðéíóúýþæöø äöõüšžå'
    .split(' ')
    .map((letters) => new RegExp(`^[${letters}]*$`));

/** Whether a word, as Windows-1252 reads it, is likely to have been written in that code page. */
export function readsAsWestern(word: string, fromMac: boolean): boolean {
  if (foreign.test(word) || (fromMac && perhapsMac.test(word))) return false;
  // Another alphabet comes out as a mix of accents that no one language has.
  const accented = word.replace(/[^ß-öø-ÿœšž]/g, '');
  return alphabets.some((alphabet) => alphabet.test(accented));
}
