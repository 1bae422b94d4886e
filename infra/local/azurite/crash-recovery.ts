import { existsSync } from 'node:fs';
import { readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { tryParseJson } from '../../../shared/client/http/try-parse-json.ts';

const runningMark = 'running';

/** Puts Azurite's folder into a state that it can start from, and marks it as in use until `markCleanStop`. */
export async function recoverFromCrash(home: string): Promise<void> {
  const crashed = existsSync(path.join(home, runningMark));
  for (const name of await readdir(home)) {
    const file = path.join(home, name);
    if (crashed && /^__.*(queue|table)/.test(name)) {
      // Their indexes are saved at different moments, so after a crash a message may lack its body, or an orchestration
      // its next message. They hold only ids, and the app rebuilds both from PostgreSQL.
      await rm(file, { recursive: true, force: true });
    } else if (/^__azurite_db_.*\.json$/.test(name) && tryParseJson(await readFile(file, 'utf8')) === undefined) {
      await rename(file, `${file}.torn`);
      console.log(JSON.stringify({ level: 'warn', event: 'storage.index_unreadable', kept_as: `${file}.torn` }));
    }
  }
  await writeFile(path.join(home, runningMark), '');
}

export async function markCleanStop(home: string): Promise<void> {
  await rm(path.join(home, runningMark), { force: true });
}
