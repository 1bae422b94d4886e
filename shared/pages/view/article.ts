import { tag, type Content, type Tag } from './markup.ts';
import { block, written } from './document.ts';
import { isFields, words, type Fields } from './values.ts';

/** With no `image`, the `problem` says why. */
interface Figure {
  label: string;
  caption: string;
  page: number | null;
  image: string | null;
  problem: string | null;
}

/** An answer is an article if it has a place for a lead figure. */
export const isArticle = (value: unknown): value is Fields => isFields(value) && 'lead_figure' in value;

/** The parts that are not set as a section under their own name. */
const opening = ['title', 'summary', 'takeaways', 'lead_figure', 'lead_figure_caption'];

/** `figure` is undefined until it has been cut. */
export function articleOf(value: Fields, figure: Figure | undefined): Tag {
  const section = (name: string, attributes = {}) =>
    name in value && tag('section', attributes, written('h3', words(name)), block(value[name], 1));
  return tag(
    'article',
    { class: 'document story' },
    'title' in value && written('h2', value.title),
    'summary' in value && tag('div', { class: 'standfirst' }, block(value.summary, 1)),
    figure && leadFigure(figure),
    section('takeaways', { class: 'takeaways' }),
    Object.keys(value).map((name) => !opening.includes(name) && section(name)),
  );
}

function leadFigure({ label, caption, page, image, problem }: Figure): Content {
  if (!image) return tag('p', { class: 'no-figure' }, problem ?? '');
  const source = tag('small', {}, `${label} of the paper, page ${page}`);
  return tag(
    'figure',
    {},
    tag('img', { src: image, alt: label }),
    tag('figcaption', {}, caption && written('span', caption), source),
  );
}
