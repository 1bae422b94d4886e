// The columns that many tables have.
import type { Lane } from '../api/types.ts';
import { count, duration } from './format.ts';
import type { Column } from './table.tsx';
import { IdLink, LaneTag, Status, Usd, When } from './values.tsx';
import type { Tokens } from './work.tsx';

type From = Column<unknown>['from'];

export function idColumn(head: string, to: string): Column<{ id: string }> {
  return { head, cell: ({ id }) => <IdLink to={to} id={id} /> };
}

export function statusColumn<Row>(statusOf: (row: Row) => string): Column<Row> {
  return { head: 'Status', kind: 'status', cell: (row) => <Status of={statusOf(row)} /> };
}

export const laneColumn: Column<{ lane: Lane }> = { head: 'Lane', cell: ({ lane }) => <LaneTag lane={lane} /> };

export function timeColumn<Row>(head: string, timeOf: (row: Row) => string | number | null, from?: From): Column<Row> {
  return { head, kind: 'time', from, cell: (row) => (timeOf(row) === null ? null : <When at={timeOf(row)} />) };
}

export function durationColumn<Row>(head: string, msOf: (row: Row) => number | null, from?: From): Column<Row> {
  return { head, kind: 'number', from, cell: (row) => (msOf(row) === null ? null : duration(msOf(row))) };
}

export function tokensColumn<Row>(usageOf: (row: Row) => Tokens | null, from?: From): Column<Row> {
  const textOf = (usage: Tokens | null) => usage && `${count(usage.input_tokens)} / ${count(usage.output_tokens)}`;
  return { head: 'Tokens in / out', kind: 'number', from, cell: (row) => textOf(usageOf(row)) };
}

/** Null is unknown, and undefined is none yet. */
export function usdColumn<Row>(
  head: string,
  amountOf: (row: Row) => string | null | undefined,
  from?: From,
): Column<Row> {
  function cell(row: Row, places: number) {
    const amount = amountOf(row);
    return amount === undefined ? null : <Usd amount={amount} places={places} />;
  }
  return { head, kind: 'number', from, cell, amountOf };
}
