import { readFileSync } from 'node:fs';

const page = readFileSync(new URL('../../docs/architecture.md', import.meta.url), 'utf8');

function arrowsUnder(heading) {
  const [diagram] = page.split(heading)[1].split('\n## ');
  return [...diagram.matchAll(/^ +(\S+ --> \w+): (.+)$/gm)].map(([, move, names]) => ({ move, by: names.split(', ') }));
}

/** The arrows that docs/architecture.md draws for each table, as `queued --> batched`, with the functions that make them. */
export const diagrams = { jobs: arrowsUnder("## A job's states"), windows: arrowsUnder("## A window's states") };

/**
 * From now on, the database notes each change of a job's or a window's status, except by a statement that a test has
 * marked as a fixture. Returns a search for those not drawn.
 */
export async function watchMoves(db) {
  const state = (row) => `case when ${row}.finished_at is null then ${row}.status else 'ended' end`;
  const triggers = Object.keys(diagrams).map(
    (table) => `
      create trigger note_new after insert on ${table} referencing new table as after execute function note_moves();
      create trigger note_changed after update on ${table} referencing old table as before new table as after
        execute function note_moves();`,
  );
  await db.query(`
    create table moves (of text, move text);
    create function note_moves() returns trigger language plpgsql as $$ begin
      if current_query() like '%/* fixture */%' then
        null;
      elsif tg_op = 'INSERT' then
        insert into moves select distinct tg_table_name, '[*] --> ' || ${state('after')} from after;
      else
        insert into moves select distinct tg_table_name, max(was) || ' --> ' || max(becomes)
        from (select id, status, ${state('before')} as was, null as becomes from before
              union all select id, status, null, ${state('after')} from after) rows
        group by id having min(status) <> max(status);
      end if;
      return null;
    end $$;
    ${triggers.join('')}`);
  return async () => {
    const seen = await db.query('select distinct of, move from moves');
    // Only erasing touches what has ended, and it leaves the status alone.
    return seen.filter(
      ({ of, move }) => move === 'ended --> ended' || !diagrams[of].some((arrow) => arrow.move === move),
    );
  };
}
