import { hash } from 'node:crypto';
import type { Sql } from '../platform/statements.ts';
import type { Failure } from './contract.ts';
import { askForSchema } from './schemas/close-schema.ts';
import { at, textAt } from './tolerant.ts';

// We word a profile's requests ourselves, and cannot know what each host takes. What one refuses is put another way.

type Chat = Record<string, unknown> & { messages: { role: string; content: unknown }[] };

interface Workaround {
  name: string;
  /** The words with which hosts refuse it. */
  refusal: RegExp;
  /** The part of the request that is at issue. Undefined where it has none. */
  subject: (chat: Chat) => unknown;
  apply(chat: Chat): void;
}

const unsupported = 'unsupported|not supported|not permitted|not allowed|unknown|unrecognized|extra_forbidden';
const refusalOf = (name: string, words = unsupported): RegExp => new RegExp(`^(?=.*\\b${name}\\b).*(${words})`, 'is');

const leaveOut = (name: string): Workaround => ({
  name,
  refusal: refusalOf(name, `${unsupported}|not support|deprecated|invalid|must be|should be`),
  subject: (chat) => chat[name],
  apply: (chat) => delete chat[name],
});

const rename = (name: string, other: string): Workaround => ({
  name,
  refusal: refusalOf(name),
  subject: (chat) => (name in chat ? true : undefined),
  apply: (chat) => Object.assign(chat, { [other]: chat[name], [name]: undefined }),
});

const partsOf = (content: unknown): unknown[] => (Array.isArray(content) ? content : [{ type: 'text', text: content }]);

function joined(first: unknown, second: unknown): unknown {
  const areTexts = typeof first === 'string' && typeof second === 'string';
  return areTexts ? `${first}\n\n${second}` : [...partsOf(first), ...partsOf(second)];
}

const schemaOf = (chat: Chat): unknown => at(chat, 'response_format', 'json_schema', 'schema');

/** In the order in which they are applied, since one may add what a later one changes. */
const workarounds: Workaround[] = [
  {
    name: 'schema',
    refusal:
      /response.format|json.?schema|output_config\.format|grammar|schema is too|structured.output|guided|too many states|ref loops/i,
    subject: schemaOf,
    apply(chat) {
      // Many chat templates take one system message, and only at the start.
      const [words, [first]] = [askForSchema(JSON.stringify(schemaOf(chat))), chat.messages];
      if (first?.role === 'system') first.content = joined(first.content, words);
      else chat.messages.unshift({ role: 'system', content: words });
      delete chat.response_format;
    },
  },
  {
    name: 'system',
    refusal:
      /system (role|message|prompt)s? .{0,20}not (supported|allowed)|support 'system'|developer instruction is not|roles must alternate/i,
    subject: () => true,
    apply({ messages }) {
      const [first, second] = messages;
      if (first?.role === 'system' && second) second.content = joined(messages.shift()?.content, second.content);
    },
  },
  {
    name: 'parts',
    refusal: /content.{0,100}((must|should) be|valid|expected) (a )?string|invalid type: sequence, expected a string/is,
    subject: () => true,
    apply({ messages }) {
      for (const message of messages) {
        const texts = partsOf(message.content).map((part) => textAt(part, 'text'));
        if (!texts.includes(undefined)) message.content = texts.join('\n\n');
      }
    },
  },
  ...['temperature', 'top_p', 'seed', 'reasoning_effort', 'prompt_cache_options'].map(leaveOut),
  rename('max_tokens', 'max_completion_tokens'),
  rename('max_completion_tokens', 'max_tokens'),
];

/** A refusal of one schema, or of one temperature, says nothing of another. */
function keyOf({ name, subject }: Workaround, chat: Chat): string | undefined {
  const value = subject(chat);
  return value === undefined ? undefined : `${name} ${hash('sha1', JSON.stringify(value), 'base64url')}`;
}

export const mayHaveWorkaround = ({ fault, message }: Failure): boolean =>
  fault === 'request' && workarounds.some(({ refusal }) => refusal.test(message));

/** The keys of the workarounds that may answer this refusal of a chat request. */
export function workaroundsFor({ message }: Failure, body: string): string[] {
  const chat = JSON.parse(body) as Chat;
  return workarounds.flatMap((each) => (each.refusal.test(message) && keyOf(each, chat)) || []);
}

export function applyWorkarounds(body: string, keys: Set<string>): string {
  if (keys.size === 0) return body;
  const chat = JSON.parse(body) as Chat;
  const due = workarounds.filter((each) => keys.has(keyOf(each, chat) ?? ''));
  for (const workaround of due) workaround.apply(chat);
  return due.length > 0 ? JSON.stringify(chat) : body;
}

/** The keys that were learned of a model by that time, or by now. */
export async function readWorkarounds(
  db: Sql,
  { provider, model }: { provider: string; model: string },
  by?: Date,
): Promise<Set<string>> {
  const rows = await db.query<{ key: string }>(
    `select key from workarounds
     where provider = $provider and model = $model and learned_at <= coalesce($by::timestamptz, 'infinity')`,
    { provider, model, by },
  );
  return new Set(rows.map(({ key }) => key));
}

/** Hosts get better, so what one refused a month ago is tried again. */
export async function forgetOldWorkarounds(db: Sql): Promise<void> {
  await db.query("delete from workarounds where learned_at < now() - interval '30 days'");
}
