import { Option, type Command } from 'commander';
import { addStartFlags, pairs, wholeNumber, type StartFlags } from '../input/flags.ts';
import type { Connect, Session } from '../input/session.ts';
import { misuse } from '../terminal/exit-codes.ts';
import { noteShutdown } from '../terminal/warnings.ts';
import { checkDestination } from '../track/destination.ts';
import { resultFormats } from '../track/job-results.ts';
import { chooseProfile, type Chosen, type ProfileFlags } from './choose-profile.ts';
import { fitFocus } from './focus.ts';
import { runDocuments, runOnce } from './run-documents.ts';
import { runFile } from './run-file.ts';
import { readFields, withUploads } from './set-fields.ts';

interface RunFlags extends StartFlags, ProfileFlags {
  batch?: boolean;
  reuse: boolean;
  limit?: number;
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
  twolane run tickets.csv --prompt "Is this urgent? {{Message}}" --schema out.json --limit 5
  twolane run my-profile.json tickets.csv --batch

Ctrl-C leaves the work running, and says how to come back to it.`;

export function addRunCommand(program: Command, connect: Connect): void {
  const command = program
    .command('run')
    .summary('run a profile or a prompt over documents, a folder, a list of URLs or a table')
    .description('Run a profile, or a prompt of your own, over documents, one job each, or over the rows of a table.')
    .argument('[profile]', 'its name, from `twolane profiles list`, or its .json file; none with --prompt')
    .argument('[files...]', 'documents, folders of them, URLs or lists of URLs; or one CSV, TSV, Excel or JSONL table')
    .option('--prompt <text>', 'what to ask of each document, or of each row, with a column as {{Name}}')
    .option('--schema <file>', 'a JSON Schema for the answer to --prompt (default: text)')
    .option('--limit <n>', 'try only the first rows or documents; the full run reuses their answers', wholeNumber)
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
    .action(async (_name, _files, flags: RunFlags) => run(await connect(command), command.args, flags));
}

async function run(session: Session, args: string[], flags: RunFlags): Promise<void> {
  const chosen = await chooseProfile(session.client, args, flags);
  const { profile, name, files, inputs, field, set } = chosen;
  const { model, reuse, limit, deadline, out } = flags;
  if (model !== undefined) await noteShutdown(session.client, model);
  const mode = flags.batch || deadline || !chosen.modes.includes('sync') ? 'batch' : 'sync';
  const tableOptions = {
    columns: chosen.columns,
    id_column: flags.idColumn,
    rows_per_request: flags.rowsPerRequest,
    sheet: flags.sheet,
    header_row: flags.headerRow,
    encoding: flags.encoding,
    decimal: flags.decimal,
  };

  if (inputs.table) {
    if (flags.set) throw misuse('--set does not apply to a table, whose columns fill the fields. See --column.');
    return runFile(session, inputs.table, { profile, mode, model, reuse, limit, ...tableOptions }, flags);
  }
  if (Object.values(tableOptions).some((value) => value !== undefined)) {
    throw misuse('An option for a table was given, but no table. `twolane run --help` lists them.');
  }

  const destination = out === undefined ? undefined : await checkDestination(out, resultFormats, files);
  if (files.length > 0 && !field) {
    throw misuse(`${name} has no field left for a document. Give it a table, or its fields with --set.`);
  }
  const filled = files.length > 0 ? field : undefined;
  checkRequired(chosen, [...Object.keys(set), filled], filled !== undefined);

  await withUploads(session.client, await readFields(chosen.fields, set), !flags.dryRun, (input) => {
    const terms = {
      mode,
      model,
      fallback_models: flags.fallback,
      reuse,
      deadline,
      on_deadline: flags.onDeadline,
    } as const;
    const request = { profile, input, ...terms };
    const delivery = { ...flags, destination };
    if (!filled) return runOnce(session, request, delivery);
    const documents = fitFocus(inputs.documents.slice(0, limit), chosen.fields, input.focus);
    return runDocuments(session, request, { documents, field: filled }, delivery);
  });
}

function checkRequired({ name, fields }: Chosen, given: (string | undefined)[], hasDocuments: boolean): void {
  const missing = fields.find((field) => field.required && !given.includes(field.name));
  if (!missing) return;
  const flag = `--set ${missing.name}=${missing.type === 'file' ? '<file or URL>' : '…'}`;
  const other = missing.type === 'file' ? 'documents, a folder or a list of URLs' : 'a table';
  throw misuse(`${name} needs its field ${missing.name}. Give it ${hasDocuments ? flag : `${other}, or ${flag}`}.`);
}
