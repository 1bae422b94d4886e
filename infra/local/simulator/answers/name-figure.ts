import type { Part } from './prompt.ts';

/** A caption in a document, or an entry in a list of them. */
const caption = /^(?:- )?(fig(?:ure|\.)? ?\d+(?:\.\d+)*)(?:[.:] | [|–—] )\s*([^]{1,300}?\.(?=\s|$)|.{1,300})/imu;

/** What a reader would put in a property such as `lead_figure` or `caption`: the first figure's, or nothing. */
export function figureText(parts: readonly Part[], property: string): string | undefined {
  const wanted = /(?:^|_)(figure|caption)$/.exec(property)?.[1];
  if (!wanted) return undefined;
  const [, label = '', words = ''] = parts.map(({ text }) => caption.exec(text)).find(Boolean) ?? [];
  return wanted === 'figure' ? label : words.replace(/\s+/g, ' ').trim();
}
