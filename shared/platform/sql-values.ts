const oids = { bytea: 17, text: 25 };

/** An array in PostgreSQL's binary form, which spares escaping and re-parsing megabytes of JSON. */
function binaryArray(oid: number, values: (string | Buffer | null)[]): Buffer {
  const size = values.reduce((sum, value) => sum + 4 + (value === null ? 0 : Buffer.byteLength(value)), 20);
  const buffer = Buffer.allocUnsafe(size);
  let at = 0;
  // Dimensions, a may-hold-null flag, the element type, the length and the lower bound.
  for (const word of [1, 1, oid, values.length, 1]) at = buffer.writeInt32BE(word, at);
  for (const value of values) {
    const length = typeof value === 'string' ? buffer.write(value, at + 4) : (value?.copy(buffer, at + 4) ?? -1);
    at = buffer.writeInt32BE(length, at) + Math.max(0, length);
  }
  return buffer;
}

export const textArray = (values: (string | null)[]): Buffer => binaryArray(oids.text, values);
export const byteaArray = (values: Buffer[]): Buffer => binaryArray(oids.bytea, values);

/** A list as the value of one `text[]` cell of a relation. */
export const arrayText = (items: string[] | undefined): string | undefined =>
  items && `{${items.map((item) => `"${item.replace(/["\\]/g, '\\$&')}"`).join()}}`;

type Value = string | number | boolean | Date | null | undefined;
export type Columns<Row> = Record<string, [sqlType: string, get: (row: Row) => Value]>;

/** Fewer rows than this keep to one statement text whatever their values, so that it can be prepared. */
const manyRows = 500;

/**
 * Many rows as one value of a set-based statement, where it stands for a subquery with the named, typed columns:
 * `update jobs j set … from $given g`. Among many rows most columns hold the same value throughout, which is then sent
 * and parsed once.
 */
export class Relation<Row> {
  readonly #rows: Row[];
  readonly #columns: Columns<Row>;
  /** The columns' names, as an insert lists them. */
  readonly names: string;

  constructor(rows: Row[], columns: Columns<Row>) {
    [this.#rows, this.#columns, this.names] = [rows, columns, Object.keys(columns).join(', ')];
  }

  toSql(parameter: (value: unknown) => string): string {
    const rows = this.#rows;
    const lists: Record<string, string> = {};
    const selected = Object.entries(this.#columns).map(([name, [sqlType, get]], index) => {
      const cells = rows.map((row) => get(row));
      // The first column stays a list, which gives the relation its number of rows.
      const isConstant = rows.length === 1 || (index > 0 && rows.length >= manyRows && cells.every(isSameAs(cells[0])));
      if (!isConstant) lists[name] = `${parameter(textArray(cells.map(asText)))}::text[]`;
      return `${isConstant ? parameter(asText(cells[0])) : name}::${sqlType} as ${name}`;
    });
    const [names, arrays] = [Object.keys(lists).join(', '), Object.values(lists).join(', ')];
    return `(select ${selected.join(', ')}${names && ` from unnest(${arrays}) as given (${names})`})`;
  }
}

export const relation = <Row>(rows: Row[], columns: Columns<Row>): Relation<Row> => new Relation(rows, columns);

const isSameAs = (first: Value) => (other: Value) => other === first || other?.valueOf() === first?.valueOf();

function asText(value: Value): string | null {
  if (value === null || value === undefined) return null;
  return value instanceof Date ? value.toISOString() : String(value);
}

/** Someone else's words made fit for a `text` column, which refuses NUL. Payloads are JSON text and never need this. */
export function storable(text: string, maxLength = 2000): string {
  return text.slice(0, maxLength).toWellFormed().replaceAll('\0', '\uFFFD');
}

/** A value in `Changes` that stands for the database's time. */
export const now: unique symbol = Symbol('now');
export type Changes<Row> = { [Column in keyof Row]?: Row[Column] | typeof now };

/** The `set` list of an update whose values are `changes`. */
export function assignments(changes: object): string {
  return Object.entries(changes)
    .map(([column, value]) => `${column} = ${value === now ? 'now()' : `$${column}`}`)
    .join(', ');
}

/** A list's filters, less those whose parameter has no value. */
export function givenFilters(filters: string[], values: object): string[] {
  const isGiven = (name?: string): boolean => name === undefined || values[name as keyof object] != null;
  return filters.filter((filter) => isGiven(/\$(\w+)/.exec(filter)?.[1]));
}

/**
 * Ends a subquery that must be planned by itself, so that it stays a look-up by its key. Queue tables go from empty to
 * huge between two ANALYZE runs, and the planner would otherwise trade the key for an index that it believes is empty.
 * `id = any(array(select …))` does the same for a list of keys. The query plan tests hold both.
 */
export const planAlone = 'offset 0';
