import { detectAll } from 'jschardet';

/** The detector's names, where `TextDecoder` has others. */
const labels: Record<string, string> = {
  macroman: 'macintosh',
  maccyrillic: 'x-mac-cyrillic',
  cp932: 'shift_jis',
  cp949: 'euc-kr',
  cp874: 'windows-874',
};

/** The detector scores a text of a few words low in every code page. */
const [sure, likely] = [0.15, 0.08];

/** What other code pages look like in Windows-1252: a run of accents, or a sign or a capital within a word. */
const notWestern =
  /[\x80-\x9f]|[^\0-\x7f\xa0‘’“”«»–—…•]{3}|[a-z][^\0-\x7f\xa0\xad´·‘’“”–—…®™ß-ÿœšž]+[a-z]|[a-z][À-ÞŠŒŽŸ]/;

/** A label for `TextDecoder`, which may not know it. Undefined where any choice would be a guess. */
export function guessCodePage(bytes: Buffer): string | undefined {
  const [best] = detectAll(bytes, { minimumThreshold: 0 });
  const { encoding = null, confidence = 0 } = best ?? {};
  const western = new TextDecoder('windows-1252').decode(bytes, { stream: true });
  if (confidence < sure && !notWestern.test(western)) return 'windows-1252';
  return encoding && confidence >= likely ? (labels[encoding.toLowerCase()] ?? encoding) : undefined;
}
