import { Option, type Command } from 'commander';
import type { Profile } from '../../types/profile.ts';
import { addStartFlags, pairs, wholeNumber, type StartFlags } from '../input/flags.ts';
import type { Connect, Session } from '../input/session.ts';
import { misuse } from '../terminal/exit-codes.ts';
import { noteShutdown, noteWarnings } from '../terminal/warnings.ts';
import { checkDestination } from '../track/destination.ts';
import { resultFormats } from '../track/job-results.ts';
import { findInputs } from './find-inputs.ts';
import { runDocuments, runOnce } from './run-documents.ts';
import { runFile } from './run-file.ts';
import { readFields, withUploads } from './set-fields.ts';

interface RunFlags extends StartFlags {
  batch?: boolean;
  model?: string;
  reuse: boolean;
  set?: Record<string, string>;
  column?: Record<string, string>;
  idColumn?: string;
  rowsPerRequest?: number;
  sheet?: string;
  headerRow?: number;
  encoding?: string;
  decimal?: '.' | ',';
}

const examples = `
Examples:
  twolane run pdf-summary report.pdf --set length=short
  twolane run pdf-summary papers/ --batch --out summaries/
  twolane run pdf-summary urls.txt --deadline 2h --out summaries.csv
  twolane run classify tickets.xlsx --column text=Message --dry-run
  twolane run classify --set text="I was charged twice."

Ctrl-C leaves the work running, and says how to come back to it.`;

export function addRunCommand(program: Command, connect: Connect): void {
  const command = program
    .command('run')
    .summary('run a profile over PDFs, a folder, a list of URLs or a table')
    .description('Run a profile over documents, one job each, or over the rows of a table.')
    .argument('<profile>', 'its name, from `twolane profiles list`')
    .argument('[files...]', 'PDFs, folders of them, URLs or lists of URLs; or one CSV, TSV, Excel or JSONL table')
    .option('--batch', 'use the batch lane, at half price; --deadline implies it')
    .option('-o, --out <path>', 'a folder, or a .csv or .jsonl file; for a table also .xlsx (default: print)')
    .option(
      '--set <field=value>',
      "a value for one of the profile's fields, or a document's path; may be repeated",
      pairs,
    )
    .option('--model <model>', "in place of the profile's")
    .option('--no-reuse', 'pay for new answers where identical requests have been answered');
  addStartFlags(command)
    .optionsGroup('For a table:')
    .option('--column <field=header>', 'the column that fills a field; may be repeated', pairs)
    .option('--id-column <header>', 'the column that names each row')
    .option('--rows-per-request <n>', 'pack short rows into one request', wholeNumber)
    .option('--sheet <name>', "the workbook's sheet")
    .option('--header-row <n>', 'the row that holds the headers', wholeNumber)
    .option('--encoding <name>', 'such as windows-1250, where the file is not Unicode')
    .addOption(new Option('--decimal <mark>', 'the decimal mark').choices(['.', ',']))
    .optionsGroup('Options:')
    .addHelpText('after', examples)
    .action(async (name: string, files: string[], flags: RunFlags) => run(await connect(command), name, files, flags));
}

async function run(session: Session, name: string, files: string[], flags: RunFlags): Promise<void> {
  const profiles = await session.client.profiles.list();
  const profile = profiles.find((each) => each.name === name);
  if (!profile) throw misuse(`There is no profile ${name}. There are ${profiles.map((each) => each.name).join(', ')}.`);
  const { set = {}, model, reuse, deadline, out } = flags;
  if (model === undefined) noteWarnings(profile);
  else await noteShutdown(session.client, model);
  const field = documentField(profile, set);
  const inputs = await findInputs(files, field !== undefined);
  const mode = flags.batch || deadline || !profile.modes.includes('sync') ? 'batch' : 'sync';
  const tableOptions = {
    columns: flags.column,
    id_column: flags.idColumn,
    rows_per_request: flags.rowsPerRequest,
    sheet: flags.sheet,
    header_row: flags.headerRow,
    encoding: flags.encoding,
    decimal: flags.decimal,
  };

  if (inputs.table) {
    if (flags.set) throw misuse('--set does not apply to a table, whose columns fill the fields. See --column.');
    return runFile(session, inputs.table, { profile: name, mode, model, reuse, ...tableOptions }, flags);
  }
  if (Object.values(tableOptions).some((value) => value !== undefined)) {
    throw misuse('An option for a table was given, but no table. `twolane run --help` lists them.');
  }

  const destination = out === undefined ? undefined : await checkDestination(out, resultFormats, files);
  if (files.length > 0 && !field) {
    throw misuse(`${name} has no field left for a document. Give it a table, or its fields with --set.`);
  }
  const filled = files.length > 0 ? field : undefined;
  checkRequired(profile, [...Object.keys(set), filled], filled !== undefined);

  await withUploads(session.client, await readFields(profile, set), !flags.dryRun, (input) => {
    const terms = {
      mode,
      model,
      fallback_models: flags.fallback,
      reuse,
      deadline,
      on_deadline: flags.onDeadline,
    } as const;
    const request = { profile: name, input, ...terms };
    const delivery = { ...flags, destination };
    if (!filled) return runOnce(session, request, delivery);
    return runDocuments(session, request, { documents: inputs.documents, field: filled }, delivery);
  });
}

function checkRequired({ name, fields }: Profile, given: (string | undefined)[], hasDocuments: boolean): void {
  const missing = fields.find((field) => field.required && !given.includes(field.name));
  if (!missing) return;
  const flag = `--set ${missing.name}=${missing.type === 'file' ? '<PDF or URL>' : '…'}`;
  const other = missing.type === 'file' ? 'PDFs, a folder or a list of URLs' : 'a table';
  throw misuse(`${name} needs its field ${missing.name}. Give it ${hasDocuments ? flag : `${other}, or ${flag}`}.`);
}

/** The field that the documents go into: the first that needs one, or else the first that takes one. */
function documentField({ fields }: Profile, set: Record<string, string>): string | undefined {
  const open = fields.filter(({ type, name }) => type === 'file' && !Object.hasOwn(set, name));
  return (open.find(({ required }) => required) ?? open[0])?.name;
}
