import pg from 'pg';
import { dumpSchema } from '../../shared/platform/dump-schema.ts';

export async function inDatabase(url, work) {
  const client = new pg.Client({ connectionString: url, options: '-c timezone=UTC' });
  await client.connect();
  return work(client).finally(() => client.end());
}

/** With no SQL, leaves the database empty. */
export const replaceDatabase = (url, sql = '') =>
  inDatabase(url, (client) => client.query(`drop schema public cascade; create schema public;\n${sql}`));

const storedColumns = `
  select table_name as name, array_agg(quote_ident(column_name) order by ordinal_position) as columns
  from information_schema.columns where table_schema = 'public' and is_generated = 'NEVER' group by 1 order by 1`;

const sequences = `
  select format('select setval(%L, %s);', sequencename, last_value) as sql from pg_sequences where last_value > 0`;

export const dumpDatabase = (url) =>
  inDatabase(url, async (client) => {
    const statements = [
      await dumpSchema(client),
      '-- The rows go in as they were, with no trigger run.\nset session_replication_role = replica;\n',
    ];
    for (const { name, columns } of (await client.query(storedColumns)).rows) {
      const values = columns.map((column) => `quote_nullable(${column})`).join(', ');
      const { rows } = await client.query(
        `select '(' || concat_ws(',', ${values}) || ')' as row from ${name} order by 1`,
      );
      const insert = `insert into ${name} (${columns.join(', ')}) overriding system value values`;
      if (rows.length > 0) statements.push(`${insert}\n${rows.map(({ row }) => row).join(',\n')};\n`);
    }
    return [...statements, ...(await client.query(sequences)).rows.map(({ sql }) => `${sql}\n`)].join('\n');
  });
