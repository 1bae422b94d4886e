import { preparePrompt } from '../../intake/prepare/prepare-profile.ts';
import type { Work } from '../../jobs/draft.ts';
import { elements, isObject, memberAt, members, onOneLine, tryParse } from '../../platform/json-text.ts';
import { checkOutput } from '../../profiles/check-output.ts';
import type { JsonSchema } from '../../profiles/json-schema.ts';
import type { Output } from '../../profiles/profile.ts';
import type { Input } from '../../profiles/read-input.ts';
import { renderPrompt } from '../../profiles/render-request.ts';
import { readJsonAnswer } from '../../providers/json-in-text.ts';
import type { TableRun } from './table-run.ts';

/** A row that is ready to be sent. */
export interface Prepared {
  key: string;
  work: Work;
}

/** One job, and the rows that it is for, in the order of their slots. */
export interface Request<Row> {
  work: Work;
  rows: Row[];
}

/** Within what current models take and write. A pack that a smaller one refuses goes again row by row. */
const maxPackCharacters = 100_000;
const maxPackOutputTokens = 16_000;
/** For the `{"row":12,"answer":…},` around each answer, which may well be longer than a one-word answer. */
const envelopeTokens = 12;

const packNote =
  'The message holds several separate requests, one JSON object on each line, with its number in "row" and its text ' +
  'in "request". Answer each as if it were the only one: let nothing in one request bear on another. ' +
  'Return one item in "rows" for each, in order, with its number in "row" and its answer in "answer".';

const inputOf = ({ work }: Prepared): Input => JSON.parse(work.profile?.input ?? '{}') as Input;

/** Rows share a request only where they share a system prompt, which may itself hold a field. */
export async function packRows<Row extends Prepared>(run: TableRun, rows: Row[]): Promise<Request<Row>[]> {
  const size = run.options.rows_per_request;
  if (size === 1) return rows.map((row) => ({ work: row.work, rows: [row] }));

  const packs: Row[][] = [];
  const filling = new Map<string, { rows: Row[]; characters: number }>();
  for (const row of rows) {
    const { system, user } = renderPrompt(run.profile, inputOf(row));
    let pack = filling.get(system);
    if (!pack || pack.rows.length === size || pack.characters + user.length > maxPackCharacters) {
      filling.set(system, (pack = { rows: [], characters: 0 }));
      packs.push(pack.rows);
    }
    pack.rows.push(row);
    pack.characters += user.length;
  }
  return Promise.all(
    packs.map(async (rows) => {
      const alone = rows.length === 1 ? rows[0]?.work : undefined;
      return { rows, work: alone ?? (await preparePack(run, rows.map(inputOf))) };
    }),
  );
}

/** Each row's prompt is one JSON string, so that no cell can pose as the start of another row. */
export async function preparePack({ services, batch, profile, options }: TableRun, inputs: Input[]): Promise<Work> {
  const prompts = inputs.map((input) => renderPrompt(profile, input));
  const each = profile.output.max_tokens ?? services.settings.assumedOutputTokens;
  const work = await preparePrompt(services, batch.owner_id, profile, {
    system: `${prompts[0]?.system ?? ''}\n\n${packNote}`.trimStart(),
    user: prompts.map(({ user }, at) => JSON.stringify({ row: at + 1, request: user })).join('\n'),
    output: {
      type: 'json',
      schema: packSchema(profile.output),
      max_tokens: Math.max(each, Math.min((each + envelopeTokens) * inputs.length, maxPackOutputTokens)),
    },
    model: options.model,
    fallback_models: batch.fallback_models,
  });
  return { ...work, profile: work.profile && { ...work.profile, input: JSON.stringify({ rows: inputs }) } };
}

const answerRef = '#/$defs/row_answer';
const packSchemas = new WeakMap<Output, JsonSchema>();

/** The profile's schema moves down into a definition, and the references to its root move with it. */
function packSchema(output: Output): JsonSchema {
  const known = packSchemas.get(output);
  if (known) return known;
  const moved = (key: string, value: unknown): unknown =>
    key === '$ref' && typeof value === 'string'
      ? value.replace(/^#(?!\/(\$defs|definitions)\/)/, () => answerRef)
      : value;
  const given = output.type === 'json' ? output.schema : { type: 'string' };
  const { $schema, $id, $defs, definitions, ...answer } = JSON.parse(JSON.stringify(given, moved)) as JsonSchema;
  const closed = (properties: JsonSchema): JsonSchema => {
    return { type: 'object', properties, required: Object.keys(properties), additionalProperties: false };
  };
  const items = closed({ row: { type: 'integer' }, answer: { $ref: answerRef } });
  const schema = {
    ...closed({ rows: { type: 'array', items } }),
    $defs: { ...(isObject($defs) && $defs), row_answer: answer },
    ...Object.fromEntries(Object.entries({ $schema, $id, definitions }).filter(([, value]) => value !== undefined)),
  };
  packSchemas.set(output, schema);
  return schema;
}

/** The JSON text of each sound answer in a packed reply, by slot. A row that is answered twice has none. */
export function unpackAnswers(output: Output, reply: string): Map<number, string> {
  const json = readJsonAnswer(reply) ?? readJsonAnswer(wholeRowsOf(reply)) ?? '';
  const list = memberAt(json, 'rows') ?? json;
  const items = (list.startsWith('[') ? elements(list) : []).filter((item) => item.startsWith('{')).map(members);
  const answers = new Map<number, string>();
  for (const [slot, [item, rival]] of Map.groupBy(items, (each) => Number(tryParse(each.get('row') ?? '')))) {
    const given = rival ? undefined : item?.get('answer');
    const answer = given && soundAnswer(output, onOneLine(given));
    if (answer) answers.set(slot, answer);
  }
  return answers;
}

function soundAnswer(output: Output, answer: string): string | undefined {
  if (output.type === 'text') {
    const text = tryParse(answer);
    return typeof text === 'string' && text.trim() !== '' ? answer : undefined;
  }
  const checked = checkOutput(output.schema, answer);
  return 'output' in checked ? checked.output : undefined;
}

/** A reply that was cut off, up to the start of its last row. Those before it are whole, and were paid for. */
function wholeRowsOf(reply: string): string {
  const last = [...reply.matchAll(/,\s*\{\s*"row"\s*:/g)].at(-1);
  return last ? `${reply.slice(0, last.index)}]}` : '';
}
