import Mustache from 'mustache';
import { isObject, RawJson, stringify } from '../platform/json-text.ts';
import { createRecent } from '../platform/recent.ts';

/** Mustache's syntax. Its renderer calls any function that a name leads to, so only its parser is used. */
type Token = [type: string, value: string, start: number, end: number, inner?: Token[] | string, ...unknown[]];

const innerOf = ([, , , , inner]: Token): Token[] => (Array.isArray(inner) ? inner : []);

// Mustache's own cache keeps every template for ever.
Mustache.templateCache = undefined;
const parsed = createRecent<Token[]>(4e6);
const mostDepth = 100;

/** Throws for a tag that is not closed, and for sections so deep that walking them could overflow the stack. */
function parse(template: string): Token[] {
  return parsed(template, (text) => {
    const tokens: Token[] = Mustache.parse(text);
    for (let [level, depth] = [tokens, 0]; level.length > 0; level = level.flatMap(innerOf)) {
      if (depth++ > mostDepth) throw new Error(`Sections are nested more than ${mostDepth} deep`);
    }
    return tokens;
  });
}

/** Told of each piece that a rendering goes through, with the characters that it adds. It may throw, to stop it. */
export type Meter = (characters: number) => void;

export interface Tag {
  name: string;
  /** An include, which has nothing to name here. */
  partial: boolean;
  /** The sections that it stands in, outermost first. */
  within: string[];
}

export function tagsOf(template: string): Tag[] {
  const walk = (tokens: Token[], within: string[]): Tag[] =>
    tokens.flatMap((token) => {
      const [type, name] = token;
      if (['text', '!', '='].includes(type)) return [];
      return [
        { name, partial: type === '>', within },
        ...walk(innerOf(token), type === '#' ? [...within, name] : within),
      ];
    });
  return walk(parse(template), []);
}

/** The text that every rendering starts with. */
export function staticStart(template: string): string {
  const tokens = parse(template).filter(([type]) => type !== '!');
  const end = tokens.findIndex(([type]) => type !== 'text');
  return render(end < 0 ? tokens : tokens.slice(0, end), []);
}

/** A value is only ever copied in: it is not escaped, and not read as a template. */
export function renderTemplate(template: string, view: object, meter?: Meter): string {
  return render(parse(template), [view], meter);
}

/** A step's JSON answer for a view. A whole number that is too long for a double keeps its digits. */
export function templateValue(json: string): unknown {
  const exact = (_: string, value: unknown, { source = '' } = {}): unknown =>
    /^-?\d{16,}$/.test(source) ? new RawJson(source) : value;
  return json ? JSON.parse(json, exact) : undefined;
}

function render(tokens: Token[], scopes: unknown[], meter?: Meter): string {
  const counted = (text: string): string => (meter?.(text.length), text);
  meter?.(0);
  return tokens
    .map((token) => {
      const [type, name] = token;
      if (type === 'text') return counted(name);
      if (type === 'name' || type === '&') return counted(asText(lookUp(name, scopes)));
      meter?.(0);
      if (type !== '#' && type !== '^') return '';
      const value = lookUp(name, scopes);
      const items: unknown[] = Array.isArray(value) ? value : value || value === 0 ? [value] : [];
      if (type === '^') return items.length === 0 ? render(innerOf(token), scopes, meter) : '';
      return items.map((item) => render(innerOf(token), [...scopes, item], meter)).join('');
    })
    .join('');
}

function lookUp(name: string, scopes: unknown[]): unknown {
  if (name === '.') return scopes.at(-1);
  const path = name.split('.');
  const own = (value: unknown, key = '') =>
    isObject(value) && !(value instanceof RawJson) && Object.hasOwn(value, key) ? value[key] : undefined;
  return path.reduce(
    own,
    scopes.findLast((scope) => own(scope, path[0]) !== undefined),
  );
}

function asText(value: unknown): string {
  if (value == null) return '';
  return typeof value === 'string' ? value : stringify(value);
}
