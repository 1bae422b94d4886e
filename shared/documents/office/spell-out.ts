import type { NumberOf } from './word-numbering.ts';

const runOf = (xml: string): string => `<w:r><w:t xml:space="preserve">${xml}</w:t></w:r>`;

/** Writes as text what Word works out or draws, and Mammoth would drop: the numbers of clauses, and equations. */
export function spellOut(xml: string, numberOf: NumberOf): string {
  return xml
    .replace(/<w:pPrChange\b[^>]*[^/]>.*?<\/w:pPrChange>/gs, '')
    .replace(/<w:pPr>.*?<\/w:pPr>|<mc:Choice\b.*?<\/mc:Choice>/gs, (properties) => {
      // Mammoth reads the fallback of each choice, and a paragraph that was deleted has no number.
      if (properties.startsWith('<mc:') || /<w:(del|moveFrom) /.test(properties)) return properties;
      const valueOf = (name: string) => new RegExp(`<w:${name} w:val="([^"]*)"`).exec(properties)?.[1];
      const label = numberOf({ style: valueOf('pStyle'), list: valueOf('numId'), level: valueOf('ilvl') });
      return label ? properties + runOf(`${label.replaceAll('&', '&amp;').replaceAll('<', '&lt;')} `) : properties;
    })
    .replace(/<\/?m:oMathPara\b[^>]*>/g, '')
    .replace(/<m:oMath\b[^>]*>(.*?)<\/m:oMath>/gs, (_, math: string) => runOf(linear(math)));
}

/** What opens and closes each part of an equation, on one line. */
const marks: Record<string, [string, string]> = {
  num: ['(', ')'],
  den: ['/(', ')'],
  sup: ['^(', ')'],
  sub: ['_(', ')'],
  lim: ['_(', ')'],
  deg: ['[', ']'],
  rad: ['√(', ')'],
  d: ['(', ')'],
  mr: ['', '; '],
  fName: ['', ' '],
};

function linear(math: string): string {
  return math
    .replace(/<m:naryPr>(?!<m:chr)/g, '∫')
    .replace(/<m:chr m:val="([^"]*)"\s*\/>/g, '$1')
    .replaceAll('</m:e><m:e>', ', ')
    .replace(/<(\/?)m:(\w+)>|<[^>]*>/g, (_, closes?: string, name = '') =>
      Object.hasOwn(marks, name as string) ? (marks[name as string]?.[closes ? 1 : 0] ?? '') : '',
    );
}
