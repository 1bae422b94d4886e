import type { Run } from './text-runs.ts';

/** As PDF.js gives it. */
export interface Annotation {
  subtype: string;
  rect: [left: number, bottom: number, right: number, top: number];
  annotationFlags: number;
  contentsObj?: { str: string };
  /** The rest is for a form's fields. */
  fieldName?: string;
  alternativeText?: string;
  fieldValue?: string | string[] | null;
  options?: { exportValue: string; displayValue: string }[];
  checkBox?: boolean;
  radioButton?: boolean;
  exportValue?: string;
  buttonValue?: string;
  password?: boolean;
}

/** Hidden, and not for the screen. */
const unseen = 2 | 32;

/** A form's values and a reader's comments are kept apart from a page's text. Each is put beside the words nearest to it. */
export function withAnnotations(runs: Run[], annotations: Annotation[]): Run[] {
  const added = new Map<Run | undefined, Run[]>();
  for (const annotation of annotations) {
    const said = annotation.annotationFlags & unseen ? undefined : wordsOf(annotation);
    if (!said) continue;
    const [left, bottom, right] = annotation.rect;
    const label = labelOf(annotation, runs);
    // Beside its label it keeps its place in the row. Under it, it follows the label at once.
    const place =
      label && !isBeside(annotation, label) ? { start: label.end, end: label.end } : { start: left, end: right };
    const run: Run = { baseline: bottom, size: 1, angle: 0, ...label, ...place, text: `[${said}]`, before: ' ' };
    added.set(label, [...(added.get(label) ?? []), run]);
  }
  return added.size === 0
    ? runs
    : [...runs.flatMap((run) => [run, ...(added.get(run) ?? [])]), ...(added.get(undefined) ?? [])];
}

function wordsOf(annotation: Annotation): string | undefined {
  const { subtype, contentsObj, alternativeText, fieldName = '' } = annotation;
  if (subtype === 'Widget') {
    const value = valueOf(annotation);
    // As in "form[0].page1[0].surname[0]".
    const name = alternativeText?.trim() || fieldName.replace(/^.*\.|\[\d+\]$/g, '');
    return value && `${name || 'field'}: ${value}`;
  }
  // A pop-up repeats its parent's text, and a link's only describes it.
  const text = subtype === 'Popup' || subtype === 'Link' ? '' : contentsObj?.str.trim().replace(/\r\n?/g, '\n');
  return text && (subtype === 'FreeText' ? text : `comment: ${text}`);
}

function valueOf({
  fieldValue,
  options,
  checkBox,
  radioButton,
  exportValue,
  buttonValue,
  password,
}: Annotation): string {
  if (checkBox || radioButton) {
    return fieldValue && fieldValue !== 'Off' && fieldValue === (exportValue ?? buttonValue)
      ? 'checked'
      : 'not checked';
  }
  const shown = (value: string) => options?.find((option) => option.exportValue === value)?.displayValue ?? value;
  return password ? '' : [fieldValue ?? []].flat().map(shown).join(', ').trim().replace(/\r\n?/g, '\n');
}

const isBeside = ({ rect: [, bottom, , top] }: Annotation, { baseline, size }: Run): boolean =>
  baseline + size / 2 >= bottom && baseline + size / 2 <= top;

/** A label is to the left of its field or just above it. A box to tick has it on either side. */
function labelOf(annotation: Annotation, runs: Run[]): Run | undefined {
  const [left, bottom, right, top] = annotation.rect;
  const isBox = annotation.checkBox || annotation.radioButton;
  let [nearest, least]: [Run | undefined, number] = [undefined, Infinity];
  for (const run of runs) {
    const middle = run.baseline + run.size / 2;
    const across = Math.max(0, left - run.end, run.start - right);
    const down = Math.max(0, middle - top, 4 * (bottom - middle));
    const isAfter = run.start > left + (right - left) / 2;
    const distance = run.angle === 0 ? across + 20 * down + (isAfter && !isBox ? 300 : 0) : Infinity;
    if (distance < least) [nearest, least] = [run, distance];
  }
  return nearest;
}
