import { quote, Refusal } from '../../platform/errors.ts';
import type { Field } from '../../profiles/profile.ts';
import type { Input } from '../../profiles/read-input.ts';
import { needsCell, type Binding } from './bind-columns.ts';
import { numberReadings } from './read-number.ts';
import { textOf, type Cell, type Row } from './table.ts';

/** Spreadsheets write TRUE and FALSE in their own language. */
const truths = ['true', 'yes', 'y', '1', 'wahr', 'ja', 'vrai', 'oui', 'verdadero', 'sí', 'vero', 'verdadeiro', 'waar'];
const falsehoods = ['false', 'no', 'n', '0', 'falsch', 'nein', 'faux', 'non', 'falso', 'onwaar'];

/** A row's cells as the input of a profile, which then holds it to each field's bounds. Blank cells are left out. */
export function readRow(bindings: Binding[], { cells, fault, number }: Row): Input {
  if (fault) throw new Refusal(400, 'invalid_row', `Row ${number} ${fault}`);
  return Object.fromEntries(bindings.map((binding) => [binding.field.name, valueOf(binding, cells[binding.index])]));
}

/** A profile words its refusal by the field, and a table's author knows the column. */
export function byColumn(bindings: Binding[], { status, code, message, param }: Refusal): Refusal {
  const reworded = bindings.reduce(
    (text, { field, column }) => text.replace(`input.${field.name} `, () => `${cellIn(column)} `),
    message,
  );
  return new Refusal(status, code, reworded, param);
}

const cellIn = (column: string): string => `The cell in column ${quote(column)}`;

function valueOf({ field, column, decimal }: Binding, cell: Cell | undefined): Input[string] {
  const refusal = (code: string, problem: string): Refusal =>
    new Refusal(400, code, `${cellIn(column)} ${problem}.`, `input.${field.name}`);
  const typed = typeof cell === 'object' ? cell : undefined;
  if (typed?.fault) throw refusal('invalid_cell', typed.fault);
  // One spelling, so that saving a table in another format does not make its rows new requests.
  const text = textOf(cell).trim().replace(/\r\n?/g, '\n');
  if (text === '' && needsCell(field)) throw refusal('missing_field', `is empty, and ${field.name} is required`);
  if (text === '') return undefined;

  // Without the unit that a workbook shows it with.
  const bare = String(typed?.number ?? text);

  switch (field.type) {
    case 'number': {
      if (typed?.number !== undefined) return typed.number;
      const readings = numberReadings(text);
      const [value, other = value] = Object.values(readings);
      if (value === undefined) throw refusal('invalid_value', `must be a number, not ${quote(text)}`);
      const mark = typed?.json ? '.' : decimal;
      const settled = value === other ? value : mark && readings[mark];
      if (settled !== undefined) return settled;
      throw refusal(
        'ambiguous_number',
        `has ${quote(text)}, which may be ${value} or ${other}. Set decimal to "." or ","`,
      );
    }
    case 'boolean':
      for (const word of [text.toLowerCase(), bare])
        if ([...truths, ...falsehoods].includes(word)) return truths.includes(word);
      throw refusal('invalid_value', `must be yes or no, or true or false, not ${quote(text)}`);
    case 'choice':
      return choiceOf(field, text) ?? choiceOf(field, bare) ?? text;
    case 'file':
      return /^(https?:|file-)/i.test(text) ? text : (typed?.link ?? text);
    default:
      return withLink(text, typed?.link);
  }
}

/** Spreadsheets make a link of any address that is typed, which need not be said twice. */
function withLink(text: string, link: string | undefined): string {
  const address = link?.replace(/^(https?:\/\/|mailto:)|\/$/gi, '').toLowerCase();
  return !address || text.toLowerCase().includes(address) ? text : `${text} (${link})`;
}

/** By its value, or else by its value or label in any case. */
function choiceOf({ choices }: Extract<Field, { type: 'choice' }>, text: string): string | undefined {
  if (choices.some(({ value }) => value === text)) return text;
  const [match, rival] = choices.filter(({ value, label }) =>
    [value, label].some((name) => name?.toLowerCase() === text.toLowerCase()),
  );
  return match && !rival ? match.value : undefined;
}
