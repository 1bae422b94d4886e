export const documentEnding = /\.(pdf|docx|pptx|x?html?|md|markdown|txt|png|jpe?g|webp|gif)$/i;

/**
 * For each source, a relative path for its result, to which an extension is added. The folders that all share are
 * dropped, and no two paths are the same, even where case does not count. A source is anyone's text, and never leads
 * out of the folder.
 */
export function outputNames(sources: string[]): string[] {
  const paths = sources.map(segmentsOf);
  const [first = []] = paths;
  let shared = 0;
  while (paths.length > 0 && paths.every((each) => each.length > shared + 1 && each[shared] === first[shared]))
    shared++;

  const whole = paths.map((segments) => segments.slice(shared).join('/'));
  const stemOf = (name: string): string => name.replace(documentEnding, '');
  const sharing = new Map<string, number>();
  for (const stem of whole.map((name) => stemOf(name).toLowerCase())) sharing.set(stem, (sharing.get(stem) ?? 0) + 1);

  const taken = new Set<string>();
  const repeats = new Map<string, number>();
  return whole.map((full) => {
    // Beside a.pdf, which is "a", a.docx keeps its ending.
    const wanted = sharing.get(stemOf(full).toLowerCase()) === 1 ? stemOf(full) : full;
    let [name, repeat] = [wanted, repeats.get(wanted) ?? 1];
    while (taken.has(name.toLowerCase())) name = `${wanted}-${++repeat}`;
    repeats.set(wanted, repeat);
    taken.add(name.toLowerCase());
    return name;
  });
}

function segmentsOf(source: string): string[] {
  const isUrl = /^https?:\/\//i.test(source);
  const plain = isUrl ? decoded(source.replace(/^\w+:\/\/([^/]*@)?|[?#].*/gs, '')) : source;
  const segments = plain
    .replace(/\.pdf$/i, '')
    .split(/[\\/]/)
    .map(safeSegment)
    .filter(Boolean);
  return segments.length > 0 ? segments : ['document'];
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Fit for Windows too, and short enough for 255 bytes with its number and extension. */
function safeSegment(segment: string): string {
  const clean = segment.normalize().replace(/[\p{Cc}\p{Cf}<>:"|?*]/gu, '_');
  const short = new TextDecoder().decode(new TextEncoder().encode(clean).subarray(0, 200), { stream: true });
  return short.replace(/^[. ]+|[. ]+$/g, '').replace(/^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)/i, '$1_');
}
