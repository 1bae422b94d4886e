import pg from 'pg';
import { CommandError } from '../../../shared/client/commands/terminal/exit-codes.ts';
import { codesOf, messageOf } from '../../../shared/platform/errors.ts';

/** The app waits out a database that is away, so a mistyped URL would otherwise look like a slow start. */
export async function checkDatabase(connectionString: string): Promise<void> {
  try {
    const client = new pg.Client({ connectionString, connectionTimeoutMillis: 10_000 });
    await client.connect();
    await client.end();
  } catch (error) {
    throw new CommandError(`Cannot connect to TWOLANE_DATABASE_URL: ${messageOf(error) || codesOf(error)[0]}`);
  }
}
