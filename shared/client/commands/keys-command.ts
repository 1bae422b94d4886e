import { InvalidArgumentError, Option, type Command } from 'commander';
import type { Twolane } from '../twolane.ts';
import { duration, repeated } from './input/flags.ts';
import type { Connect } from './input/session.ts';
import { misuse } from './terminal/exit-codes.ts';
import { note, print, printJson } from './terminal/print.ts';

interface KeyFlags {
  name?: string;
  role?: 'member' | 'admin';
  budget?: string;
  model?: string[];
  expires?: string;
}

interface User {
  id: string;
  name: string;
  role: string;
}

const examples = `
Examples:
  twolane keys create reports --budget 50
  twolane keys create reports --name "nightly build" --expires 90d
  twolane keys create intern --model gpt-4o-mini --model claude-haiku-5-5`;

const unitMs: Record<string, number> = { s: 1e3, m: 60e3, h: 3600e3, d: 86_400e3 };

function expiry(text: string): string {
  const isTime = /^\d{4}-\d\d-\d\d($|T.*(Z|[+-]\d\d:\d\d)$)/.test(text);
  const time = new Date(isTime ? text : Date.now() + parseFloat(duration(text)) * (unitMs[text.slice(-1)] ?? 0));
  if (time > new Date()) return time.toISOString();
  throw new InvalidArgumentError('It must be a duration such as 90d, or a day or a time in the future.');
}

export function addKeyCommands(program: Command, connect: Connect): void {
  program
    .command('keys')
    .description('issue keys')
    .command('create')
    .description('Issue a key, and print it this once. An admin may name a user, who is created if need be.')
    .argument('[user]', 'a name or an id (default: you)')
    .option('--name <text>', 'what the key is for')
    .option('--expires <when>', 'a duration such as 90d, a day (from its start, in UTC) or a time', expiry)
    .addOption(new Option('--role <role>', 'for a new user (default: member)').choices(['member', 'admin']))
    .option('--budget <dollars>', 'for a new user: the most to spend in a month (default: no limit)')
    .option('--model <model>', 'for a new user: allow only this; may be repeated (default: all)', repeated)
    .addHelpText('after', examples)
    .action(async (who: string | undefined, { name, role, budget, model, expires }: KeyFlags, command: Command) => {
      const { client, account, json } = await connect(command);
      const known = who === undefined ? account : await findUser(client, who.trim());
      if (known && (role ?? budget ?? model) !== undefined) {
        throw misuse(
          `${known.name} exists already, and --role, --budget and --model are for a new user. Name one, or leave them out.`,
        );
      }
      const fields = { name: who, role, monthly_budget_usd: budget, allowed_models: model };
      const user = known ?? (await client.request<User>('POST', '/v1/admin/users', fields));
      const path: `/${string}` = account.role === 'admin' ? `/v1/admin/users/${user.id}/keys` : '/v1/me/keys';
      const issued = await client.request<{ key: string; expires_at: string | null; member_only?: boolean }>(
        'POST',
        path,
        {
          name,
          expires_at: expires,
        },
      );
      note(
        `A key for ${known ? '' : 'the new user '}${user.name} (${issued.member_only ? 'member' : user.role}, ${user.id}). It is shown only now.`,
      );
      if (issued.expires_at) note(`It expires at ${issued.expires_at}.`);
      if (json) printJson(issued);
      else print(issued.key);
    });
}

async function findUser(client: Twolane, who: string): Promise<User | undefined> {
  if (who.startsWith('user_')) return client.request('GET', `/v1/admin/users/${encodeURIComponent(who)}`);
  const matches: User[] = [];
  for (let after: string | undefined = ''; after !== undefined;) {
    const page: { data: User[]; has_more: boolean; last_id: string } = await client.request(
      'GET',
      `/v1/admin/users?limit=100${after}`,
    );
    matches.push(...page.data.filter(({ name }) => name === who));
    after = page.has_more ? `&after=${page.last_id}` : undefined;
  }
  if (matches.length < 2) return matches[0];
  throw misuse(`Several users are named ${who}. Give one's id: ${matches.map(({ id }) => id).join(', ')}.`);
}
