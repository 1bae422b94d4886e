import type { VNode } from 'preact';
import { useRef } from 'preact/hooks';
import { withQuery } from '../api/client.ts';
import type { Page } from '../api/types.ts';
import { useResource, type Resource } from '../api/use-resource.ts';
import { useQuery, type Query } from '../state/router.ts';
import { Button } from './button.tsx';
import { Loaded } from './states.tsx';
import { Table, type TableProps } from './table.tsx';

const pageSize = 25;

/** The page of a list that the address names. `every` is as for `useResource`. */
export function usePage<Listed extends Page<unknown>>(
  path: string,
  { filters, every }: { filters?: Query; every?: (page: Listed) => number | undefined } = {},
): Resource<Listed> {
  const [{ after }] = useQuery();
  return useResource(withQuery(path, { ...filters, limit: pageSize, after }), { every });
}

interface ListProps<Row> extends Omit<TableProps<Row>, 'rows'> {
  from: Resource<Page<Row>>;
  empty: VNode;
}

/** A page of a list as a table, in all of its states. The API pages forwards only, so the way back is kept here. */
export function List<Row extends object>({ from, empty, ...table }: ListProps<Row>): VNode {
  const [{ after }, change] = useQuery();
  const cameFrom = useRef(new Map<string, string | undefined>());
  const top = useRef<HTMLDivElement>(null);
  const back = after && !cameFrom.current.has(after) ? 'Newest' : 'Newer';

  function turnTo(cursor: string | undefined): void {
    change({ after: cursor });
    top.current?.focus({ preventScroll: true });
    top.current?.scrollIntoView();
  }
  function older(last: string | null): void {
    if (!last || last === after) return;
    cameFrom.current.set(last, after);
    turnTo(last);
  }

  return (
    <Loaded from={from}>
      {({ data, has_more: more, last_id: last }) => (
        <div ref={top} class="list" tabIndex={-1}>
          {data.length === 0 ? empty : <Table {...table} rows={data} />}
          {(after || more) && (
            <nav class="pager" aria-label="Pages">
              <Button label={back} small disabled={!after} onClick={() => turnTo(cameFrom.current.get(after ?? ''))} />
              <Button label="Older" small disabled={!more} onClick={() => older(last)} />
            </nav>
          )}
        </div>
      )}
    </Loaded>
  );
}
