// Runs the code blocks of a page from its own text, as a reader would who pastes them one after another.
import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { vi } from 'vitest';
import { pathOf } from '../../infra/local/disk/paths.ts';
import { parseSettings } from '../../shared/platform/settings.ts';
import { read } from '../docs/pages.ts';
import { interpreterOf, runCommand } from './run-program.ts';

export const blocksOf = (markdown: string) =>
  [...markdown.matchAll(/^( *)```(\w+)\n([^]*?)^\1```/gm)].map(([, indent, language, text]) => ({
    language,
    text: text.replaceAll(new RegExp(`^${indent}`, 'gm'), ''),
  }));

/**
 * The guides' shorthand, and an `npx` that finds this clone's command without asking a registry. It passes the exit
 * code 3, since one example shows a faulty row.
 */
const shellPrelude = `set -e -o pipefail
${/^api\(\).*/m.exec(read('docs/getting-started.md'))[0]}
npx() { test "$1" = twolane; shift; '${process.execPath}' '${pathOf('twolane')}' "$@" || test $? = 3; }
`;

export const waitFor = (condition) => vi.waitUntil(condition, { timeout: 180_000, interval: 250 });

const listOf = { 'file-': '/v1/files', job_: '/v1/jobs', batch_: '/v1/batches' };

/** An id such as `job_…` stands for the reader's newest. By the time that they paste it, a batch has ended. */
async function fillIds(command: string, reader): Promise<string> {
  let filled = command.replace('user_…', reader.id).replace('TWOLANE_API_KEY=…', `TWOLANE_API_KEY=${reader.key}`);
  for (const [prefix, list] of Object.entries(listOf)) {
    if (!filled.includes(`${prefix}…`)) continue;
    const id = (await reader.get(list)).first_id;
    if (prefix === 'batch_') await waitFor(async () => (await reader.get(`${list}/${id}`)).status === 'completed');
    filled = filled.replaceAll(`${prefix}…`, id);
  }
  return filled;
}

/** A block of settings must be one that the service starts with. */
function checkSettings(text: string, others): void {
  parseSettings({
    ...others,
    ...Object.fromEntries([...text.matchAll(/^(\w+)=(\S+)/gm)].map((line) => line.slice(1))),
  });
}

/** Gives all that the blocks printed. Those of one programming language are one program. */
export async function runBlocks(blocks, { reader, cwd, settings, signal }): Promise<string> {
  // So that a refusal fails the command.
  await writeFile(path.join(cwd, '.curlrc'), 'fail\n');
  const run = (...command: string[]) => runCommand(reader, command, { cwd, signal, env: { CURL_HOME: cwd } });
  const printed = [];

  for (const { language, text } of blocks.filter(({ language }) => ['sh', 'console'].includes(language))) {
    const script = language === 'console' ? text.match(/(?<=^\$ ).*/gm).join('\n') : text;
    if (/^(TWOLANE_\w+=\S+ *(#.*)?\n|#.*\n|\n)+$/.test(script)) {
      checkSettings(script.replaceAll('…', 'x'), settings);
      continue;
    }
    for (const commands of script.split(/^(?=api .*…)/m)) {
      printed.push(await run('bash', '-c', shellPrelude + (await fillIds(commands, reader))));
    }
  }

  for (const [file, languages, ...runner] of [
    ['example.py', ['python'], path.join(import.meta.dirname, 'programs/run_example.py')],
    ['example.mts', ['js', 'ts']],
  ]) {
    const program = blocks.filter(({ language }) => languages.includes(language)).map(({ text }) => text);
    if (program.length === 0) continue;
    await writeFile(path.join(cwd, file), program.join('\n'));
    printed.push(await run(interpreterOf(file), ...runner, file));
  }
  return printed.join('\n');
}
