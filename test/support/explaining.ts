export const bigTables = ['jobs', 'attempts', 'job_requests', 'job_responses', 'table_rows'];

function overreads(node, mostRows) {
  const count = (...fields) => fields.reduce((sum, field) => sum + (node[field] ?? 0), 0) * node['Actual Loops'];
  const scans = bigTables.includes(node['Relation Name']) || node['Node Type'] === 'Bitmap Index Scan';
  const rows = scans ? count('Actual Rows', 'Rows Removed by Filter') : count('Rows Removed by Join Filter');
  const own = rows > mostRows ? [`${node['Node Type']} ${node['Index Name'] ?? ''}: ${rows} rows`] : [];
  return [...own, ...(node.Plans ?? []).flatMap((child) => overreads(child, mostRows))];
}

/**
 * The same database, on which each statement first runs under EXPLAIN ANALYZE and is rolled back. A step of a plan that
 * reads over `mostRows` rows is added to the set `faults`.
 */
export function explaining(db, faults, mostRows) {
  function watch(tx) {
    async function query(text, values) {
      if (/^\s*(with|select|insert|update|delete|\()/i.test(text) && !text.includes(';')) {
        await tx.query('savepoint explained');
        const [row] = await tx.query(`explain (analyze, timing off, format json) ${text}`, values);
        await tx.query('rollback to savepoint explained');
        for (const fault of overreads(row['QUERY PLAN'][0].Plan, mostRows))
          faults.add(`${fault} in ${text.replace(/\s+/g, ' ').slice(0, 130)}`);
      }
      return tx.query(text, values);
    }
    return { ...tx, query, execute: query };
  }
  const transaction = (work) => db.transaction((tx) => work(watch(tx)));
  return {
    ...db,
    transaction,
    preparedTransaction: transaction,
    query: (...given) => transaction((tx) => tx.query(...given)),
    execute: (...given) => transaction((tx) => tx.execute(...given)),
  };
}
