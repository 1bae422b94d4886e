import path from 'node:path';
import type { Command } from 'commander';
import type { Archive } from '../types/costs.ts';
import type { Connect } from './input/session.ts';
import { misuse } from './terminal/exit-codes.ts';
import { count, number, table } from './terminal/format.ts';
import { note, print, printJson } from './terminal/print.ts';
import { checkDestination, writeWhole } from './track/destination.ts';

export function addArchivesCommand(program: Command, connect: Connect): void {
  program
    .command('archives')
    .summary('list or download your archived jobs')
    .description('List the days whose jobs have been archived, or download them as gzip JSON Lines.')
    .option('--from <day>', 'the first day in UTC, as in 2030-01-31')
    .option('--to <day>', 'the last day')
    .option('--out <folder>', 'save a file for each day here')
    .action(async ({ from, to, out }: { from?: string; to?: string; out?: string }, command: Command) => {
      if (out !== undefined) {
        if (!out || out === '-') throw misuse('--out needs the path of a folder.');
        await checkDestination(`${out}/`, ['gz']);
      }
      const { client, json } = await connect(command);
      const archives: Archive[] = [];
      for await (const archive of client.archives.list({ from, to })) {
        archives.push(archive);
        if (!out) continue;
        const { body } = await client.archives.download(archive.id);
        await writeWhole(path.join(out, `${path.basename(archive.day)}.jsonl.gz`), body ?? []);
      }
      if (json) return printJson({ data: archives });
      if (archives.length === 0) return note('There are none.');
      const rows = archives.map(({ day, jobs, bytes }) => [day, number(jobs), number(bytes)]);
      print(table([['Day', 'Jobs', 'Bytes'], ...rows], 1));
      if (out) note(`Saved ${count(archives.length, 'file')} to ${out}`);
    });
}
