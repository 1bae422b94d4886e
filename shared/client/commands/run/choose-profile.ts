import { existsSync } from 'node:fs';
import { TwolaneError } from '../../http/errors.ts';
import { documentField } from '../../runs/documents.ts';
import { hasEmptyTag, promptProfile, readPrompt } from '../../runs/prompt-profile.ts';
import type { Twolane } from '../../twolane.ts';
import type { InlineProfile, Profile } from '../../types/profile.ts';
import { readJsonFile } from '../input/read-files.ts';
import { misuse } from '../terminal/exit-codes.ts';
import { noteWarnings } from '../terminal/warnings.ts';
import { findInputs, type Inputs } from './find-inputs.ts';
import { isJsonObject, objectSchema } from './object-schema.ts';

export interface ProfileFlags {
  prompt?: string;
  schema?: string;
  model?: string;
  set?: Record<string, string>;
  column?: Record<string, string>;
  out?: string;
}

/** What a run asks, and of which inputs. */
export interface Chosen extends Pick<Profile, 'name' | 'modes'> {
  profile: string | InlineProfile;
  fields: InlineProfile['fields'];
  files: string[];
  inputs: Inputs;
  /** The field that the documents go into. */
  field: string | undefined;
  /** --set and --column, by the fields' names. */
  set: Record<string, string>;
  columns: Record<string, string> | undefined;
}

/** A saved profile, one in a file, or one that is made of --prompt. */
export async function chooseProfile(client: Twolane, args: string[], flags: ProfileFlags): Promise<Chosen> {
  if (flags.prompt !== undefined) return fromPrompt(client, args, flags.prompt, flags);
  if (flags.schema) throw misuse('--schema goes with --prompt. A profile has its own schema.');
  const [name, ...files] = args;
  if (name === undefined) throw misuse('Name a profile, or give --prompt. `twolane run --help` has examples.');
  const found = /\.json$/i.test(name) ? await fromFile(client, name) : await fromService(client, name, flags);
  const { set = {}, column: columns } = flags;
  const field = documentField(found.fields.filter(({ name }) => !Object.hasOwn(set, name)))?.name;
  return {
    ...found,
    name,
    files,
    inputs: await findInputs(files, field !== undefined, flags.out),
    field,
    set,
    columns,
  };
}

type Found = Pick<Chosen, 'profile' | 'fields' | 'modes'>;

async function fromService(client: Twolane, name: string, { model }: ProfileFlags): Promise<Found> {
  const profiles = await client.profiles.list();
  const found = profiles.find((each) => each.name === name);
  if (!found) {
    const hint = /[./\\]/.test(name) ? ` To run a prompt of your own over ${name}, add --prompt.` : '';
    throw misuse(`There is no profile ${name}. There are ${profiles.map((each) => each.name).join(', ')}.${hint}`);
  }
  if (model === undefined) noteWarnings(found);
  return { profile: name, fields: found.fields.map((field) => ({ ...field })), modes: found.modes };
}

async function fromFile(client: Twolane, file: string): Promise<Found> {
  const given = await readJsonFile(file);
  if (!isJsonObject(given)) throw misuse(`${file} must hold one JSON object, the profile.`);
  const profile = given as InlineProfile;
  await refuseFaults(client, profile, (message) => `${file}: ${message.replaceAll(/(^|\. )profile\./g, '$1')}`);
  return { profile, fields: profile.fields, modes: profile.modes ?? ['sync', 'batch'] };
}

async function fromPrompt(client: Twolane, files: string[], text: string, flags: ProfileFlags): Promise<Chosen> {
  const [first = ''] = files;
  if (/^[a-z0-9][a-z0-9-]*$/.test(first) && !existsSync(first)) {
    throw misuse(`There is no file ${first}. If it is a profile, leave it out: --prompt takes its place.`);
  }
  const prompt = readPrompt(text);
  const { fields, columns } = prompt;
  if (hasEmptyTag(prompt)) throw misuse("--prompt has an empty {{}}. Put a column's name in it.");
  if (flags.column) throw misuse("--column does not apply to --prompt. Write the column's name there, as {{Name}}.");
  const fieldOf = (written: string) => Object.keys(columns).find((name) => columns[name] === written) ?? written;
  const set = Object.fromEntries(Object.entries(flags.set ?? {}).map(([name, value]) => [fieldOf(name), value]));
  const unset = Object.entries(columns).find(([name]) => !Object.hasOwn(set, name))?.[1];
  const inputs = await findInputs(files, unset === undefined, flags.out);
  if (inputs.table && fields.length === 0) {
    throw misuse('--prompt names no column, so every row would ask the same. Write one in double braces: {{Name}}.');
  }
  if (!inputs.table && unset !== undefined) {
    const why =
      files.length > 0
        ? 'documents have no columns: each is sent along with the prompt. Take it out'
        : 'there is no table. Give one';
    throw misuse(`--prompt has {{${unset}}}, but ${why}, or use --set "${unset}=…".`);
  }
  const field = inputs.table || files.length === 0 ? undefined : 'document' in columns ? 'the_document' : 'document';
  if (field) fields.push({ name: field, type: 'file', required: true });
  const schema = flags.schema === undefined ? undefined : objectSchema(await readJsonFile(flags.schema), flags.schema);
  const profile = promptProfile(prompt, schema);
  await refuseFaults(client, profile, (message) =>
    message
      .replaceAll('profile.prompt.user', '--prompt')
      .replaceAll(/profile\.output\.schema(\.)?/g, (_, dot) => `${flags.schema}${dot ? ': ' : ''}`),
  );
  return {
    profile,
    name: 'The prompt',
    fields,
    modes: ['sync', 'batch'],
    files,
    inputs,
    field,
    set,
    columns: inputs.table && columns,
  };
}

/** Has the service check the profile before anything is uploaded. That its fields are not filled in is no fault yet. */
async function refuseFaults(client: Twolane, profile: InlineProfile, reword: (text: string) => string): Promise<void> {
  try {
    await client.estimate({ profile });
  } catch (error) {
    if (!(error instanceof TwolaneError) || !error.param) throw error;
    if (/^profile\b/.test(error.param)) throw misuse(reword(error.message));
  }
}
