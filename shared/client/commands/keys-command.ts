import { Option, type Command } from 'commander';
import type { Twolane } from '../twolane.ts';
import type { Connect } from './input/session.ts';
import { misuse } from './terminal/exit-codes.ts';
import { note, print, printJson } from './terminal/print.ts';

interface KeyFlags {
  name?: string;
  role?: 'member' | 'admin';
  budget?: string;
}

interface User {
  id: string;
  name: string;
  role: string;
}

const examples = `
Examples:
  twolane keys create reports --budget 50
  twolane keys create reports --name "nightly build"`;

export function addKeyCommands(program: Command, connect: Connect): void {
  program
    .command('keys')
    .description('issue keys')
    .command('create')
    .description("Issue a key, and print it this once. A user who does not exist is created. Needs an admin's key.")
    .argument('[user]', 'a name or an id (default: you)')
    .option('--name <text>', 'what the key is for')
    .addOption(new Option('--role <role>', 'for a new user (default: member)').choices(['member', 'admin']))
    .option('--budget <dollars>', 'for a new user: the most to spend in a month (default: no limit)')
    .addHelpText('after', examples)
    .action(async (who: string | undefined, { name, role, budget }: KeyFlags, command: Command) => {
      const { client, account, json } = await connect(command);
      const known = who === undefined ? account : await findUser(client, who.trim());
      if (known && (role ?? budget) !== undefined) {
        throw misuse(
          `${known.name} exists already, and --role and --budget are for a new user. Name one, or leave them out.`,
        );
      }
      const fields = { name: who, role, monthly_budget_usd: budget };
      const user = known ?? (await client.request<User>('POST', '/v1/admin/users', fields));
      const issued = await client.request<{ key: string }>('POST', `/v1/admin/users/${user.id}/keys`, { name });
      note(`A key for ${known ? '' : 'the new user '}${user.name} (${user.role}, ${user.id}). It is shown only now.`);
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
