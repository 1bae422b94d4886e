import type { ComponentChildren, VNode } from 'preact';
import { none, placesFor } from './format.ts';

export interface Column<Row> {
  head: string;
  /** Null, where a row has no such value, is shown as a dash. */
  cell: (row: Row, places: number) => ComponentChildren;
  /** Of a column of dollars. All of a table's amounts are shown to the same `places`, so that they compare. */
  amountOf?: (row: Row) => string | null | undefined;
  /**
   * `fill` takes the spare width and is cut short. It, or else `name`, leads a folded row, with `status` beside
   * it. `number` and `time` are set right, `bar` has room for a graphic, `prose` wraps, `text` and `answer` wrap
   * and share the width, and `buttons` has no heading.
   */
  kind?: 'fill' | 'name' | 'status' | 'number' | 'time' | 'bar' | 'prose' | 'text' | 'answer' | 'buttons';
  /** The narrowest screen that has room for it. */
  from?: 'tablet' | 'desktop';
}

/** `false` leaves one out. */
export type Columns<Row> = (Column<Row> | false)[];

export interface TableProps<Row> {
  label: string;
  rows: Row[];
  columns: Columns<Row>;
  /** It fits a phone as it is. Any other table folds each row onto several lines where it is short of room. */
  narrow?: boolean;
}

/** A click anywhere in a row follows its first link, which is also the keyboard's way in. */
function followRow({ target, metaKey, ctrlKey }: MouseEvent): void {
  if (!(target instanceof Element) || target.closest('a, button, dialog') || getSelection()?.toString()) return;
  const link = target.closest('tr')?.querySelector<HTMLAnchorElement>('td:first-child a');
  if (link && (metaKey || ctrlKey)) open(link.href);
  else link?.click();
}

export function Table<Row extends object>({ label, rows, columns, narrow }: TableProps<Row>): VNode {
  const shown = columns.filter((column) => column !== false);
  const places = placesFor(shown.flatMap(({ amountOf }) => rows.map((row) => amountOf?.(row) ?? null)));
  const classOf = ({ kind, from }: Column<Row>) => [kind && `cell-${kind}`, from && `from-${from}`].join(' ');

  function cellOf(row: Row, column: Column<Row>): VNode {
    const content = column.cell(row, places);
    return (
      <td class={classOf(column)} data-head={column.head} data-blank={content === null || undefined}>
        {content ?? none}
      </td>
    );
  }

  return (
    <div class={narrow ? 'table' : 'table folding'}>
      <table aria-label={label}>
        <thead>
          <tr>
            {shown.map((column) => (
              <th scope="col" class={classOf(column)}>
                <span class={column.kind === 'buttons' ? 'visually-hidden' : undefined}>{column.head}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody onClick={followRow}>
          {rows.map((row, index) => (
            <tr key={'id' in row ? row.id : index}>{shown.map((column) => cellOf(row, column))}</tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
