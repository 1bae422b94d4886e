import type { Command } from 'commander';
import { TwolaneError } from '../http/errors.ts';
import type { Fault } from '../types/common.ts';
import type { Profile } from '../types/profile.ts';
import { readJsonFile } from './input/read-files.ts';
import type { Connect, Session } from './input/session.ts';
import { exitCodeOf, exitCodes, misuse } from './terminal/exit-codes.ts';
import { table } from './terminal/format.ts';
import { note, oneLine, print, printJson } from './terminal/print.ts';
import { noteWarnings } from './terminal/warnings.ts';

export function addProfileCommands(program: Command, connect: Connect): void {
  const profiles = program.command('profiles').description('list and save profiles');

  profiles
    .command('list')
    .description('List the profiles and their fields. A field in brackets is optional.')
    .action(async (_: object, command: Command) => {
      const { client, json } = await connect(command);
      const data = await client.profiles.list();
      if (json) return printJson({ data });
      const fieldsOf = ({ fields }: Profile) => fields.map(({ name, required }) => (required ? name : `[${name}]`));
      const rows = data.map((each) => [each.name, String(each.version), each.model, fieldsOf(each).join(' ')]);
      print(table([['Profile', 'Version', 'Model', 'Fields'], ...rows]));
      data.forEach(noteWarnings);
    });

  profiles
    .command('push')
    .description("Save profiles from their JSON files, each as a new version if it has changed. Needs an admin's key.")
    .argument('<files...>', 'one profile each')
    .action(async (files: string[], _: object, command: Command) => {
      const definitions = new Map<string, object>();
      for (const file of files) definitions.set(file, await readDefinition(file));
      await push(await connect(command), definitions);
    });
}

async function readDefinition(file: string): Promise<object> {
  const value = await readJsonFile(file);
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value;
  throw misuse(`${file} must hold one JSON object, the profile.`);
}

async function push({ client, json }: Session, definitions: Map<string, object>): Promise<void> {
  const before = new Map((await client.profiles.list()).map(({ name, version }) => [name, version]));
  const data: Profile[] = [];
  const refused: { file: string; faults: Fault[] }[] = [];
  for (const [file, definition] of definitions) {
    try {
      const profile = await client.profiles.save(definition);
      const { name, version } = profile;
      data.push(profile);
      if (!json)
        print(oneLine(`${name}: ${before.get(name) === version ? 'unchanged at' : 'saved as'} version ${version}`));
      noteWarnings(profile);
    } catch (error) {
      if (!(error instanceof TwolaneError) || exitCodeOf(error) !== exitCodes.misuse) throw error;
      const { code, message, param } = error;
      const faults = error.faults.length > 0 ? error.faults : [{ code, message, param }];
      refused.push({ file, faults });
      for (const fault of faults) note(`${file}: ${fault.message}`);
    }
  }
  if (json) printJson({ data, refused });
  if (refused.length > 0) process.exitCode = data.length > 0 ? exitCodes.partial : exitCodes.misuse;
}
