import type { Command } from 'commander';

const flagFor: [mention: RegExp, flag: string][] = [
  [/"columns"|^columns\b| in columns\b/, '--column field=header'],
  [/\bid_column\b/, '--id-column'],
  [/\bheader_row\b/, '--header-row'],
  [/\brows_per_request\b/, '--rows-per-request'],
  [/^sheet\b| in sheet\./, '--sheet'],
  [/(^|[Ss]et )encoding\b/, '--encoding'],
  [/(^|[Ss]et )decimal\b/, '--decimal'],
  [/create the batch with a profile/, '`twolane run <profile> <table>`'],
];

/** The fields whose flag is not simply their name with hyphens. */
const renamed: Record<string, string> = {
  completion_window: 'deadline',
  group_by: 'by',
  monthly_budget_usd: 'budget',
};

/** A refusal that starts with the field at fault starts with the flag that gave it, where the command has one. */
export function messageWithFlags(
  command: Command,
  { message, param }: { message: string; param: string | null },
): string {
  if (!param || !message.startsWith(param)) return withFlags(message);
  const isInput = param.startsWith('input.');
  const flag = `--${isInput ? 'set' : (renamed[param] ?? param.replaceAll('_', '-'))}`;
  if (!command.options.some(({ long }) => long === flag)) return withFlags(message);
  return isInput ? `${flag} ${message.slice('input.'.length)}` : flag + message.slice(param.length);
}

/** The service's remedies name the fields of its API. This adds what to type for them. */
export function withFlags(message: string): string {
  const flags = flagFor.filter(([mention]) => mention.test(message)).map(([, flag]) => flag);
  return flags.length > 0 ? `${message} Here that is ${flags.join(' or ')}.` : message;
}
