import { isObject, members } from '../../../platform/json-text.ts';
import { flatten } from '../../../profiles/json-schema.ts';
import type { Output } from '../../../profiles/profile.ts';
import { plainName } from '../read/find-header.ts';
import { jsonCell, type Cell } from '../table.ts';

/** The columns that a profile's output adds to a table. The last is for the row's error. */
export interface OutputColumns {
  names: string[];
  /** An answer's cells, for all but the last. */
  cellsOf(answer: string | undefined): Cell[];
}

/** A column for each property of the schema, or one for the whole answer where it names none. */
export function outputColumns(output: Output, header: string[]): OutputColumns {
  const shapes = output.type === 'json' ? flatten(output.schema, output.schema) : [];
  const keys = [...new Set(shapes.flatMap(({ properties }) => (isObject(properties) ? Object.keys(properties) : [])))];
  const own = keys.length > 0 ? keys : ['output'];
  return {
    names: distinctNames([...header, ...own, 'error'], plainName).slice(header.length),
    cellsOf(answer) {
      if (keys.length === 0) return [jsonCell(answer)];
      const values = members(answer ?? '{}');
      return keys.map((key) => jsonCell(values.get(key)));
    },
  };
}

/** A second `label` becomes `label_2`, so that nothing of the table's own is overwritten. */
export function distinctNames(names: string[], spelling: (name: string) => string = String): string[] {
  const given = new Set(names.map(spelling));
  const taken = new Set<string>();
  return names.map((name) => {
    let free = name;
    for (let number = 2; taken.has(spelling(free)) || (free !== name && given.has(spelling(free))); number++) {
      free = `${name}_${number}`;
    }
    taken.add(spelling(free));
    return free;
  });
}
