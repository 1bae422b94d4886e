import { createElement, type VNode } from 'preact';
import { isLongInteger } from '../../api/client.ts';
import { none, words } from '../../parts/format.ts';

type Fields = Record<string, unknown>;

/** A value that fits beside its name, or in a table's cell. */
const shortText = 80;
const mostColumns = 8;
/** Below this, nesting is shown as JSON, which no answer can make too deep to draw. */
const deepest = 8;

const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !isLongInteger(value);
const isPlain = (value: unknown): boolean => !isFields(value) && !Array.isArray(value);
const isShort = (value: unknown): boolean =>
  typeof value === 'string' ? value.length <= shortText && !value.includes('\n') : isPlain(value);

function textOf(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'Yes' : 'No';
  if (value == null || value === '') return none;
  return typeof value === 'string' ? value : JSON.stringify(value);
}

export const titleOf = (value: unknown): string | undefined =>
  isFields(value) && typeof value.title === 'string' && value.title ? value.title : undefined;

/** Any JSON value, set as a document. Every string in it becomes text, never markup or a link. */
export function Document({ value }: { value: unknown }): VNode {
  return (
    <article class="document">
      <Block value={value} depth={0} />
    </article>
  );
}

interface BlockProps<Value> {
  value: Value;
  depth: number;
}

function Block({ value, depth }: BlockProps<unknown>): VNode {
  if (isPlain(value))
    return (
      <>
        {textOf(value)
          .split(/\n{2,}/)
          .map((text) => (
            <p dir="auto">{text}</p>
          ))}
      </>
    );
  if (depth > deepest) return <p>{textOf(value)}</p>;
  if (Object.keys(value as object).length === 0) return <p>{none}</p>;
  return Array.isArray(value) ? (
    <Items value={value} depth={depth} />
  ) : (
    <Sections value={value as Fields} depth={depth} />
  );
}

function Sections({ value, depth }: BlockProps<Fields>): VNode {
  const title = titleOf(value);
  const heading = (level: number, text: string) => createElement(`h${Math.min(6, level)}`, { dir: 'auto' }, text);
  const entries = Object.entries(value).filter(([name]) => !(title && name === 'title'));
  return (
    <>
      {title && heading(depth + 2, title)}
      {entries.map(([name, inner]) =>
        isShort(inner) ? (
          <dl>
            <dt>{words(name)}</dt>
            <dd dir="auto">{textOf(inner)}</dd>
          </dl>
        ) : (
          <section>
            {heading(depth + 3, words(name))}
            <Block value={inner} depth={depth + 1} />
          </section>
        ),
      )}
    </>
  );
}

function Items({ value, depth }: BlockProps<unknown[]>): VNode {
  const rows = value.filter(isFields);
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const fits =
    rows.length === value.length &&
    columns.length <= mostColumns &&
    rows.every((row) => Object.values(row).every(isShort));
  if (!fits) {
    const items = value.map((item) => (
      <li>
        <Block value={item} depth={depth + 1} />
      </li>
    ));
    return rows.length > 0 ? <ol>{items}</ol> : <ul>{items}</ul>;
  }
  return (
    <table>
      <thead>
        <tr>
          {columns.map((name) => (
            <th scope="col">{words(name)}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr>
            {columns.map((name) => (
              <td dir="auto">{textOf(Object.hasOwn(row, name) ? row[name] : null)}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
